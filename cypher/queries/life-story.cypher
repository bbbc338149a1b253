// A lineage step by step: its size, how it came about and how it ended.
//
//   $run (text)         the run's name
//   $lineage (integer)  a lineage's id
//
// In Neo4j Browser, first run  :param {run: 'demo', lineage: 0}
MATCH (l:Lineage {run: $run, id: $lineage})<-[:IN_LINEAGE]-(c)-[:IN_SNAPSHOT]->(s)
RETURN c.step AS step, s.start AS start, c.id AS community, c.size AS size,
       COLLECT { MATCH (c)<-[:TO]-(e) RETURN DISTINCT e.kind AS kind ORDER BY kind } AS events,
       COLLECT {
         MATCH (c)<-[:EVOLVED_INTO]-()-[:IN_LINEAGE]->(o) WHERE o <> l
         RETURN DISTINCT o.label AS label ORDER BY label
       } AS came_from,
       COLLECT {
         MATCH (c)-[:EVOLVED_INTO]->()-[:IN_LINEAGE]->(o) WHERE o <> l
         RETURN DISTINCT o.label AS label ORDER BY label
       } AS went_into,
       EXISTS { (c)<-[:FROM]-({kind: 'death'}) } AS then_died
ORDER BY step
