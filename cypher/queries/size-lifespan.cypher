// How long lineages live, by their mean size. The sizes are in classes that double.
// A lifespan is the steps from the first to the last. Lineages that are `alive` at the end may live longer.
//
//   $run (text)  the run's name
//
// In Neo4j Browser, first run  :param {run: 'demo'}
MATCH (r:DyncomRun:Run {name: $run})
MATCH (l:Lineage) WHERE l.run = $run AND l.id >= 0
MATCH (l)<-[:IN_LINEAGE]-(c)
WITH r, l, avg(c.size) AS size, min(c.step) AS first, max(c.step) AS last WHERE size >= 1
WITH toInteger(2 ^ floor(log(size) / log(2) + 1e-9)) AS size_from, last - first + 1 AS lifespan,
     last = r.steps - 1 AS alive
RETURN size_from, 2 * size_from AS size_below, count(*) AS lineages, count(CASE WHEN alive THEN 1 END) AS alive,
       avg(lifespan) AS mean_lifespan, max(lifespan) AS longest
ORDER BY size_from
