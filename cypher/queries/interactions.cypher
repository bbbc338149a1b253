// The interactions between a community's members during its window.
//
//   $run (text)           the run's name
//   $community (integer)  a community's id
//
// In Neo4j Browser, first run  :param {run: 'demo', community: 0}
MATCH (r:DyncomRun:Run {name: $run})-[:ON]->(d)
MATCH (c:Community {run: $run, id: $community})-[:IN_SNAPSHOT]->(s)
MATCH (c)<-[:MEMBER_OF]-(a)-[i:INTERACTED]->(b)
WHERE i.import <= d.imports AND i.time < s.end AND (i.time >= s.start OR i.end > s.start)
  AND (r.picked IS NULL OR i.kind IN r.picked) AND a <> b AND EXISTS { (b)-[:MEMBER_OF]->(c) }
RETURN a.id AS source, b.id AS target, i.time AS time, i.weight AS weight
ORDER BY time, source, target
