"""The page of `tabsim serve`.

The server keeps no file between requests. Each one brings its files, and is a job that runs in another process, in a
temporary folder of its own. `views` turn a job into the calls that a command would make.
"""
