// Who joined a lineage and who left it, from each of its steps to the next.
//
//   $run (text)         the run's name
//   $lineage (integer)  a lineage's id
//
// In Neo4j Browser, first run  :param {run: 'demo', lineage: 0}
MATCH (l:Lineage {run: $run, id: $lineage})<-[:IN_LINEAGE]-(c)<-[:EVOLVED_INTO]-(p {lineage: $lineage})
UNWIND [p, c] AS o
MATCH (o)<-[:MEMBER_OF]-(a)
WITH c, a, collect(o) AS held WHERE size(held) = 1
RETURN c.step AS step, a.id AS actor, CASE held[0] WHEN c THEN 'joined' ELSE 'left' END AS change
ORDER BY step, change, actor
