"""The programs of workloads.js for PySpark. Arguments: workload, runs, data, input, output."""
import sys
import time
from operator import add

from pyspark import SparkConf, SparkContext

name, runs, data, source, output = sys.argv[1:]


def scatter(i, keys):
    return i * 48271 % 2147483647 % keys


def mean_durations(rows):
    pairs = rows.map(lambda t: (t[3], int(t[1])))
    sums = pairs.aggregateByKey((0, 0), lambda z, s: (z[0] + s, z[1] + 1), lambda a, b: (a[0] + b[0], a[1] + b[1]))
    return sums.map(lambda p: p[1][0] // p[1][1]).reduce(add)


def table(path, header, separator=","):
    return sc.textFile(path).filter(lambda l: not l.startswith(header)).map(lambda l: l.split(separator))


def run(out):
    if name == "startup":
        return sc.range(0, 1000, 1, 2).map(lambda x: x * 2).count()
    if name == "bike":
        trips = table(f"{data}/bikeshare/trips/*", "Trip ID")
        stations = table(f"{data}/bikeshare/stations/201408*", "station_id")
        return stations.keyBy(lambda s: int(s[0])).join(trips.keyBy(lambda t: int(t[4]))).count() + mean_durations(trips)
    if name == "flights":
        flights = sc.textFile(f"{data}/flights/departuredelays.csv.gz").map(lambda l: l.split(","))
        airports = sc.textFile(f"{data}/flights/airport-codes-na.txt").map(lambda l: l.split("\t"))
        return flights.map(lambda c: (c[3], c[0])).join(airports.map(lambda c: (c[3], c[1]))).count()
    if name == "wordcount":
        counts = sc.textFile(f"{source}/text").flatMap(lambda l: l.split(" ")).map(lambda w: (w, 1)).reduceByKey(add, 8)
        return counts.map(lambda p: len(p[0]) * p[1] + 1).reduce(add)
    if name == "csv":
        return mean_durations(sc.textFile(f"{source}/trips").map(lambda l: l.split(",")))
    if name == "aggregate":
        sums = sc.range(0, 20_000_000, 1, 8).map(lambda i: (scatter(i, 2_000_000), i % 100)).reduceByKey(add, 8)
        return sums.map(lambda p: p[0] % 7 * p[1]).reduce(add)
    if name == "join":
        orders = sc.range(0, 6_000_000, 1, 8).map(lambda i: (scatter(i, 2_000_000), i % 1000))
        users = sc.range(0, 2_000_000, 1, 8).map(lambda i: (i, f"user-{i}"))
        return orders.join(users, 8).map(lambda p: p[1][0] + len(p[1][1])).reduce(add)
    if name == "sort":
        records = sc.textFile(f"{source}/records").map(lambda l: (l[:10], l[10:]))
        records.sortByKey(True, 8).map(lambda p: p[0] + p[1]).saveAsTextFile(out)
        return sc.textFile(f"{out}/part-00000").first()[:10]
    if name == "pagerank":
        links = sc.textFile(f"{source}/edges").map(lambda l: tuple(map(int, l.split(" ")))).groupByKey(8).mapValues(list).cache()
        ranks = links.mapValues(lambda _: 1.0)
        for _ in range(10):
            shares = links.join(ranks).values().flatMap(lambda p: ((t, p[1] / len(p[0])) for t in p[0]))
            ranks = shares.reduceByKey(add, 8).mapValues(lambda s: 0.15 + 0.85 * s)
        return round(ranks.values().max() * 1000)
    raise SystemExit(f"no PySpark version of {name}")


sc = SparkContext("local[2]", name, conf=SparkConf().set("spark.log.level", "ERROR").set("spark.ui.enabled", "false"))
for i in range(1, int(runs) + 1):
    start = time.perf_counter()
    answer = run(f"{output}/{i}")
    print("RUN", time.perf_counter() - start, answer, flush=True)
sc.stop()
