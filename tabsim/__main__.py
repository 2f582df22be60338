from tabsim.cli.main import main

raise SystemExit(main())
