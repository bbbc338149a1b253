// How many steps actors spend in a lineage's periphery before they first reach its core.
// The core is the role `core`, or `member` in methods whose other role is `overlap`. Only actors who entered
// by the periphery count. The row with no `steps` has those who have not reached the core.
//
//   $run (text)  the run's name
//
// In Neo4j Browser, first run  :param {run: 'demo'}
MATCH (l:Lineage) WHERE l.run = $run AND l.id >= 0
CALL (l) {
  MATCH (l)<-[:IN_LINEAGE]-(c)<-[m:MEMBER_OF]-(a)
  WITH a, min(c.step) AS entered, min(CASE WHEN m.role IN ['core', 'member'] THEN c.step END) AS reached
  WHERE reached IS NULL OR reached > entered
  RETURN reached - entered AS steps
}
WITH steps, count(*) AS actors
WITH collect([steps, actors]) AS rows, sum(actors) AS total
UNWIND rows AS row
RETURN row[0] AS steps, row[1] AS actors, toFloat(row[1]) / total AS share
ORDER BY steps
