// The actors who were in a lineage for most of its life.
//
//   $run (text)                     the run's name
//   $lineage (integer)              a lineage's id
//   $percent (integer, default 80)  the share of the lineage's steps that makes a member loyal
//
// In Neo4j Browser, first run  :param {run: 'demo', lineage: 0, percent: 80}
MATCH (l:Lineage {run: $run, id: $lineage})<-[:IN_LINEAGE]-(c)
WITH collect(c) AS life, count(c) AS lifetime
UNWIND life AS c
MATCH (c)<-[:MEMBER_OF]-(a)
WITH a, count(*) AS steps, lifetime WHERE 100 * steps >= $percent * lifetime
RETURN a.id AS actor, steps, toFloat(steps) / lifetime AS share
ORDER BY steps DESC, actor
