// The programs of varied.js for Apache Spark. Arguments: workload, runs, data, input, output.
import com.fasterxml.jackson.databind.{JsonNode, ObjectMapper}
import com.fasterxml.jackson.databind.node.ObjectNode
import java.time.{Instant, ZoneOffset}
import org.apache.spark.sql.SparkSession
import scala.collection.mutable
import scala.jdk.CollectionConverters._

case class Actor(id: Long, login: String, url: String)
case class Repo(id: Long, name: String)
case class Payload(size: Long, ref: String, message: String, labels: Array[String])
case class Event(id: Long, kind: String, public: Boolean, createdAt: String, actor: Actor, repo: Repo, payload: Payload)
case class Trip(from: String, to: String, seconds: Long)

object Varied {
  val json = new ObjectMapper

  def eventOf(e: JsonNode): Event = {
    val (actor, repo, payload) = (e.get("actor"), e.get("repo"), e.get("payload"))
    Event(e.get("id").asLong, e.get("type").asText, e.get("public").asBoolean, e.get("created_at").asText,
      Actor(actor.get("id").asLong, actor.get("login").asText, actor.get("url").asText),
      Repo(repo.get("id").asLong, repo.get("name").asText),
      Payload(payload.get("size").asLong, payload.get("ref").asText, payload.get("message").asText,
        payload.get("labels").asScala.map(_.asText).toArray))
  }

  def run(spark: SparkSession, name: String, input: String, output: String): Any = {
    val sc = spark.sparkContext
    def table(name: String, columns: String*) = spark.read.parquet(s"$input/$name").selectExpr(columns: _*).rdd
    def events = sc.textFile(s"$input/events").map(json.readTree(_))
    def trips = spark.read.option("header", true).csv(s"$input/headed")
    name match {
      case "contributors" =>
        events.map(e => (e.get("repo").get("name").asText, e.get("actor").get("login").asText))
          .aggregateByKey(mutable.HashSet.empty[String], 8)(_ += _, _ ++= _).map(_._2.size.toLong).reduce(_ + _)
      case "labels" =>
        events.flatMap(e => e.get("payload").get("labels").asScala.map { label =>
          val day = Instant.parse(e.get("created_at").asText).atOffset(ZoneOffset.UTC).getDayOfWeek.getValue % 7
          (s"$day ${label.asText}", 1L)
        }).reduceByKey(_ + _, 8).values.top(20).sum
      case "latest" =>
        events.map(eventOf).keyBy(_.actor.id).reduceByKey((a, b) => if (a.id > b.id) a else b, 8)
          .map { case (_, e) => e.payload.size + e.repo.name.length }.reduce(_ + _)
      case "parsed" =>
        events.filter(_.get("payload").get("size").asLong > 2)
          .map(e => (e.get("actor").get("id").asLong, e.get("payload").get("message").asText.length.toLong))
          .reduceByKey(_ + _, 8).values.max()
      case "enriched" =>
        events.filter(_.get("type").asText != "PushEvent").map { e =>
          json.writeValueAsString(e.asInstanceOf[ObjectNode].put("team", e.get("repo").get("name").asText.split('/')(0)))
        }.saveAsTextFile(output)
        sc.textFile(output).count()
      case "pages" =>
        sc.textFile(s"$input/logs").map(_.split(' ')).filter(_(7) != "404").map(f => (f(5).split('/')(1), f(8).toLong))
          .reduceByKey(_ + _, 8).values.top(10).sum
      case "medians" =>
        trips.select("Start Station", "End Station", "Duration").rdd.map(t => Trip(t.getString(0), t.getString(1), t.getString(2).toLong))
          .groupBy((t: Trip) => s"${t.from}>${t.to}", 8)
          .map { case (_, group) => val seconds = group.map(_.seconds).toArray.sorted; seconds(seconds.length / 2) }.reduce(_ + _)
      case "longest" =>
        trips.rdd.filter(_.getString(9) == "Customer").map(t => Array.tabulate(t.length)(t.getString))
          .sortBy(_(1).toLong, false, 8).take(1000).map(_(1).toLong).sum
      case "months" =>
        table("lineitem", "comment", "quantity", "shipped").filter(l => l.getString(0).contains("ab") || l.getInt(1) < 24)
          .map { l => val day = l.getLocalDate(2); day.getYear * 12 + day.getMonthValue - 1 }
          .countByValue().iterator.map { case (month, count) => month * count }.sum
      case "spending" =>
        val totals = table("lineitem", "id", "cents", "quantity").map(l => (l.getLong(0), (l.getLong(1), l.getInt(2).toLong)))
          .reduceByKey((a, b) => (a._1 + b._1, a._2 + b._2), 8)
        table("orders", "id", "customer").map(o => (o.getLong(0), o.getLong(1))).join(totals, 8)
          .map { case (_, (customer, (cents, quantity))) => (customer, if (quantity > 100) cents else 0L) }
          .reduceByKey(_ + _, 8).values.max()
      case "parts" =>
        table("lineitem", "part", "flag", "tax").map(l => (l.getLong(0), l.getString(1), l.getInt(2))).distinct(8).count()
      case "explored" =>
        val cached = sc.textFile(s"$input/events/part-[0-3].json").map(line => eventOf(json.readTree(line))).cache()
        val answer = cached.count() + cached.filter(!_.public).count() + cached.map(_.payload.size).reduce(_ + _) +
          cached.map(_.repo.id).distinct(8).count() + cached.map(_.kind).countByValue().apply("WatchEvent")
        cached.unpersist()
        answer
    }
  }

  def main(args: Array[String]): Unit = {
    val Array(name, runs, _, input, output) = args
    val spark = SparkSession.builder().master("local[2]").config("spark.log.level", "ERROR").config("spark.ui.enabled", "false")
      .config("spark.serializer", "org.apache.spark.serializer.KryoSerializer").config("spark.kryo.referenceTracking", "false")
      .config("spark.sql.datetime.java8API.enabled", "true").config("spark.sql.warehouse.dir", s"$output/warehouse").getOrCreate()
    for (i <- 1 to runs.toInt) {
      val start = System.nanoTime
      val answer = run(spark, name, input, s"$output/$i")
      println(s"RUN ${(System.nanoTime - start) / 1e9} $answer")
    }
    spark.stop()
  }
}
