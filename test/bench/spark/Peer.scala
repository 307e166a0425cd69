// The programs of workloads.js for Apache Spark. Arguments: workload, runs, data, input, output.
import org.apache.spark.{SparkConf, SparkContext}
import org.apache.spark.rdd.RDD

case class Ride(id: Int, station: String, seconds: Int, distance: Double)
case class ShopDay(shop: Int, day: Int)

object Peer {
  def rideOf(i: Long): Ride = Ride(i.toInt, s"station-${scatter(i, 50000)}", (i % 3600).toInt, (i % 977) / 8.0)

  def scatter(i: Long, keys: Int): Int = (i * 48271 % 2147483647 % keys).toInt

  def meanDurations(rows: RDD[Array[String]]): Long =
    rows.map(t => (t(3), t(1).toLong))
      .aggregateByKey((0L, 0L))((z, s) => (z._1 + s, z._2 + 1), (a, b) => (a._1 + b._1, a._2 + b._2))
      .map { case (_, (sum, count)) => sum / count }.reduce(_ + _)

  def run(sc: SparkContext, name: String, data: String, input: String, output: String): Any = name match {
    case "startup" => sc.range(0, 1000, 1, 2).map(_ * 2).count()
    case "bike" =>
      val trips = sc.textFile(s"$data/bikeshare/trips/*").filter(!_.startsWith("Trip ID")).map(_.split(",", -1))
      val stations = sc.textFile(s"$data/bikeshare/stations/201408*").filter(!_.startsWith("station_id")).map(_.split(",", -1))
      stations.keyBy(_(0).toInt).join(trips.keyBy(_(4).toInt)).count() + meanDurations(trips)
    case "flights" =>
      val flights = sc.textFile(s"$data/flights/departuredelays.csv.gz").map(_.split(",")).map(c => (c(3), c(0)))
      flights.join(sc.textFile(s"$data/flights/airport-codes-na.txt").map(_.split("\t")).map(c => (c(3), c(1)))).count()
    case "wordcount" =>
      sc.textFile(s"$input/text").flatMap(_.split(" ")).map((_, 1)).reduceByKey(_ + _, 8)
        .map { case (w, n) => w.length.toLong * n + 1 }.reduce(_ + _)
    case "csv" => meanDurations(sc.textFile(s"$input/trips").map(_.split(",", -1)))
    case "aggregate" =>
      sc.range(0, 20000000, 1, 8).map(i => (scatter(i, 2000000), (i % 100).toInt)).reduceByKey(_ + _, 8)
        .map { case (k, n) => (k % 7).toLong * n }.reduce(_ + _)
    case "join" =>
      val orders = sc.range(0, 6000000, 1, 8).map(i => (scatter(i, 2000000), (i % 1000).toInt))
      val users = sc.range(0, 2000000, 1, 8).map(i => (i.toInt, s"user-$i"))
      orders.join(users, 8).map { case (_, (amount, user)) => amount.toLong + user.length }.reduce(_ + _)
    case "sort" =>
      sc.textFile(s"$input/records").map(l => (l.substring(0, 10), l.substring(10))).sortByKey(true, 8)
        .map { case (k, v) => k + v }.saveAsTextFile(output)
      sc.textFile(s"$output/part-00000").first().take(10)
    case "pagerank" =>
      val links = sc.textFile(s"$input/edges").map { l => val e = l.split(" "); (e(0).toInt, e(1).toInt) }
        .groupByKey(8).mapValues(_.toArray).cache()
      var ranks = links.mapValues(_ => 1.0)
      for (_ <- 0 until 10)
        ranks = links.join(ranks).values.flatMap { case (targets, rank) => targets.iterator.map((_, rank / targets.length)) }
          .reduceByKey(_ + _, 8).mapValues(0.15 + 0.85 * _)
      val top = ranks.values.max()
      links.unpersist()
      math.round(top * 1000)
    case "tasks" => sc.range(0, 20000, 1, 20000).count()
    case "jobs" => (0 until 500).map(i => sc.range(0, 2, 1, 2).map(_ + i).reduce(_ + _)).sum
    case "tupleKeys" =>
      sc.range(0, 8000000, 1, 8).map(i => ((scatter(i, 5000), s"region-${i % 40}"), 1)).reduceByKey(_ + _, 8)
        .map { case ((id, region), n) => (id + region.length).toLong * n }.reduce(_ + _)
    case "objectKeys" =>
      sc.range(0, 8000000, 1, 8).map(i => (ShopDay(scatter(i, 5000), (i % 40).toInt), 1)).reduceByKey(_ + _, 8)
        .map { case (key, n) => (key.shop + key.day).toLong * n }.reduce(_ + _)
    case "instances" =>
      sc.range(0, 4000000, 1, 8).map(rideOf).keyBy(_.station).groupByKey(8)
        .map { case (_, rides) => rides.foldLeft(0)(_ max _.seconds).toLong }.reduce(_ + _)
    case "longStrings" => sc.textFile(s"$input/records").distinct(8).map(_.length.toLong).reduce(_ + _)
    case "nonAscii" =>
      sc.textFile(s"$input/cyrillic").flatMap(_.toLowerCase.split(" ")).map((_, 1)).reduceByKey(_ + _, 8)
        .map { case (w, n) => w.length.toLong * n + 1 }.reduce(_ + _)
    case "cached" =>
      val rides = sc.range(0, 3000000, 1, 8).map(rideOf).cache()
      val total = (0 until 20).map(pass => rides.filter(_.seconds % 20 == pass).map(_.station.length.toLong).reduce(_ + _)).sum
      rides.unpersist()
      total
  }

  def main(args: Array[String]): Unit = {
    val Array(name, runs, data, input, output) = args
    val sc = new SparkContext(new SparkConf().setMaster("local[2]").setAppName(name).set("spark.log.level", "ERROR")
      .set("spark.ui.enabled", "false").set("spark.serializer", "org.apache.spark.serializer.KryoSerializer")
      .set("spark.kryo.referenceTracking", "false"))
    for (i <- 1 to runs.toInt) {
      val start = System.nanoTime
      val answer = run(sc, name, data, input, s"$output/$i")
      println(s"RUN ${(System.nanoTime - start) / 1e9} $answer")
    }
    sc.stop()
  }
}
