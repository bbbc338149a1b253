// The coarser communities that a community is part of, at every level.
// A run has levels if it was made with --set levels=auto, or with --method hoctracker --set levels=…
//
//   $run (text)           the run's name
//   $community (integer)  a community's id
//
// In Neo4j Browser, first run  :param {run: 'demo', community: 0}
MATCH (c:Community {run: $run, id: $community})-[:PART_OF*]->(o)
WITH DISTINCT o
MATCH (o)-[:IN_SNAPSHOT]->(s)
RETURN o.level AS level, coalesce(o.eta, s.eta) AS eta, o.id AS community, o.size AS size,
       o.lineage AS lineage
ORDER BY level, size DESC, community
