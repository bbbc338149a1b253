// The things that set each community of a step apart, in a run on actors and things.
// Of a community's actors, `members` touched the thing: their `share`, beside the `usual` one of all actors.
//
//   $run (text)                         the run's name
//   $step (integer, default null)       a step; null for the last one, or that of the community
//   $community (integer, default null)  only this community
//   $limit (integer, default 5)         the most things to give for each
//
// In Neo4j Browser, first run  :param {run: 'demo', step: null, community: null, limit: 5}
MATCH (r:DyncomRun:Run {name: $run})-[:ON]->(d)
OPTIONAL MATCH (asked:Community {run: $run, id: $community})
MATCH (s:Snapshot {run: $run, step: coalesce($step, asked.step, r.steps - 1)})
MATCH (s)<-[:IN_SNAPSHOT]-(c)-[:IN_LINEAGE]->(l) WHERE $community IS NULL OR c = asked
MATCH (c)<-[:MEMBER_OF]-(a)-[i:TOUCHED]->(t)
WHERE i.import <= d.imports AND i.time < s.end AND (i.time >= s.start OR i.end > s.start)
  AND (r.picked IS NULL OR i.kind IN r.picked)
WITH r, d, s, c, l, t, count(DISTINCT a) AS members WHERE members >= 2
WITH r, d, s, t, collect([c, l, members]) AS holders
CALL (r, d, s, t) {
  MATCH (t)<-[i:TOUCHED]-(a)
  WHERE i.import <= d.imports AND i.time < s.end AND (i.time >= s.start OR i.end > s.start)
    AND (r.picked IS NULL OR i.kind IN r.picked) AND NOT toString(a.id) IN coalesce(r.ignore, [])
  RETURN count(DISTINCT a) AS crowd
}
UNWIND holders AS holder
WITH holder[0] AS c, holder[1] AS l, holder[2] AS members, t,
     CASE WHEN crowd < s.actors THEN toFloat(crowd) / s.actors ELSE 1.0 END AS usual
WITH c, l, t, members, usual, toFloat(members) / c.size AS share
WITH c, l, t, members, usual, share, round(members * log(share / usual), 6) AS score WHERE score > 0
ORDER BY score DESC, t.id
WITH c, l, collect([t.id, members, share, usual, score])[..$limit] AS best
UNWIND best AS each
RETURN c.step AS step, c.id AS community, l.id AS lineage, coalesce(l.name, l.label) AS label, each[0] AS thing,
       each[1] AS members, each[2] AS share, each[3] AS usual, each[4] AS score
ORDER BY community, score DESC, thing
