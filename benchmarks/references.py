"""The same work done by other means, for tabsim to be measured against."""

import bisect
import math
import random
from itertools import accumulate

import ciw
import numba
import numpy as np
import pandas as pd
import simpy
import xlsxwriter

ARRIVAL_RATE, SERVICE_RATE = 20.0, 25.0


def simpy_queue(customers):
    env, chance, waits = simpy.Environment(), random.Random(1), []
    server = simpy.Resource(env)

    def customer():
        arrived = env.now
        with server.request() as turn:
            yield turn
            waits.append(env.now - arrived)
            yield env.timeout(chance.expovariate(SERVICE_RATE))

    def source():
        for _ in range(customers):
            yield env.timeout(chance.expovariate(ARRIVAL_RATE))
            env.process(customer())

    env.process(source())
    env.run()
    return waits


def ciw_queue(customers):
    ciw.seed(1)
    arrivals, services = ([ciw.dists.Exponential(rate)] for rate in (ARRIVAL_RATE, SERVICE_RATE))
    network = ciw.create_network(arrival_distributions=arrivals, service_distributions=services, number_of_servers=[1])
    ciw.Simulation(network).simulate_until_max_customers(customers)


@numba.njit
def _fill(table, generator):
    arrival = departure = 0.0
    for row in range(table.shape[1]):
        u_gap, u_service = generator.random(), generator.random()
        gap, service = -np.log(1 - u_gap) / ARRIVAL_RATE, -np.log(1 - u_service) / SERVICE_RATE
        arrival += gap
        start = max(arrival, departure)
        departure = start + service
        for column, value in enumerate((u_gap, gap, arrival, u_service, service, start, start - arrival, departure)):
            table[column, row] = value


def numba_table(rows):
    """The eight columns of the mm1 template."""
    table = np.empty((8, rows))
    _fill(table, np.random.default_rng(1))
    return pd.DataFrame(table.T, copy=False)


@numba.njit(parallel=True)
def numba_replications(replications, rows):
    """The three means of `queue_workbook`, on every core, with no checks and no statistics."""
    means = np.empty((replications, 3))
    for run in numba.prange(replications):
        arrival = end = waited = stayed = idle = 0.0
        for _ in range(rows):
            arrival -= np.log(np.random.random())
            start = max(arrival, end)
            idle += start - end
            end = start - 0.8 * np.log(np.random.random())
            waited += start - arrival
            stayed += end - arrival
        means[run, 0], means[run, 1], means[run, 2] = waited / rows, stayed / rows, idle / rows
    return means


def numpy_replications(replications, rows):
    generator = np.random.default_rng(1)
    arrival, departure, waited, served = np.zeros((4, replications))
    for _ in range(rows):
        arrival += generator.exponential(1 / ARRIVAL_RATE, replications)
        service = generator.exponential(1 / SERVICE_RATE, replications)
        start = np.maximum(arrival, departure)
        departure = start + service
        waited += start - arrival
        served += service
    return waited / rows, (waited + served) / departure, served / departure


def python_inventory(policies, replications, days):
    demands, demand_tops = range(22, 73, 5), list(accumulate([1, 3, 12, 10, 26, 17, 13, 12, 2, 2, 2]))
    leads, lead_tops = (3, 4, 5), [28, 72, 100]
    costs = []
    for level, quantity in policies:
        chance, total = random.Random(1), 0.0
        for _ in range(replications):
            stock, on_order, due = 300, 0, {}
            for day in range(days):
                received = due.pop(day, 0)
                on_order -= received
                stock += received - demands[bisect.bisect(demand_tops, chance.random() * 100)]
                if stock < 0:
                    total -= 5 * stock
                    stock = 0
                total += 0.1 * stock
                if stock + on_order < level:
                    arrives = day + leads[bisect.bisect(lead_tops, chance.random() * 100)]
                    due[arrives] = due.get(arrives, 0) + quantity
                    on_order += quantity
                    total += 100
        costs.append(total / replications)
    return costs


def bare_formulas(path, rows, columns):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for row in range(1, rows + 1):
            for column in range(columns):
                sheet.write_formula(row, column, f"=MAX(D{row + 1},I{row})", None, row * 0.123456789 + column)


def queue_workbook(path, rows):
    """A queue as someone would type it, with its values stored. Returns how many formulas its table has."""
    uniform = np.random.default_rng(1).random((rows, 2)).tolist()
    headings = ["RN 1", "Gap", "Arrival", "RN 2", "Service", "Start", "End", "Wait", "In system", "Idle"]
    with xlsxwriter.Workbook(path, {"constant_memory": True}) as book:
        sheet = book.add_worksheet("Queue")
        sheet.write_row(0, 0, headings)
        sheet.write_row(1, 0, [None, None, 0, None, None, None, 0])
        arrival = end = 0.0
        for row, (first, second) in enumerate(uniform, 3):
            gap, service, free = -math.log(first), -0.8 * math.log(second), end
            arrival += gap
            start = max(arrival, free)
            end = start + service
            cells = [
                ("RAND()", first),
                (f"-LN(A{row})", gap),
                (f"C{row - 1}+B{row}", arrival),
                ("RAND()", second),
                (f"-0.8*LN(D{row})", service),
                (f"MAX(C{row},G{row - 1})", start),
                (f"F{row}+E{row}", end),
                (f"F{row}-C{row}", start - arrival),
                (f"G{row}-C{row}", end - arrival),
                (f"F{row}-G{row - 1}", start - free),
            ]
            for column, (formula, value) in enumerate(cells):
                sheet.write_formula(row - 1, column, f"={formula}", None, value)
    return rows * len(headings)


def typed_table(path, rows=30):
    """A hand simulation of three stations in a line, in 20 columns, with one slip. Returns that cell."""
    rng, arrival, ends = random.Random(1), 0, [0, 0, 0]
    per_station = [f"{name} {station}" for station in "ABC" for name in ("RN", "Service", "Start", "End", "Wait")]
    lines = [["Job", "RN", "Gap", "Arrival", *per_station, "Time in system"]]
    for job in range(1, rows + 1):
        digits = rng.randrange(100)
        arrival += (gap := 3 + digits // 20)
        line, ready = [job, digits, gap, arrival], arrival
        for station in range(3):
            digits, start = rng.randrange(100), max(ready, ends[station])
            ends[station] = start + (service := 2 + digits // (18 + station)) + 2 * ((job, station) == (12, 1))
            line += [digits, service, start, ends[station], start - ready]
            ready = ends[station]
        lines.append([*line, ready - arrival])
    path.write_text("".join(",".join(map(str, line)) + "\n" for line in lines))
    return "M13"
