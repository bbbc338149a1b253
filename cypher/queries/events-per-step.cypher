// How many events of each kind each step has.
// A merge or a split counts once, however many communities take part.
//
//   $run (text)                       the run's name
//   $confirmed (flag, default false)  count only the confirmed events
//
// In Neo4j Browser, first run  :param {run: 'demo', confirmed: false}
MATCH (s:Snapshot) WHERE s.run = $run AND s.step >= 0
OPTIONAL MATCH (e:Event {run: $run, step: s.step}) WHERE e.confirmed OR NOT $confirmed
RETURN s.step AS step, s.start AS start,
       count(CASE e.kind WHEN 'birth' THEN 1 END) AS birth,
       count(CASE e.kind WHEN 'death' THEN 1 END) AS death,
       count(CASE e.kind WHEN 'growth' THEN 1 END) AS growth,
       count(CASE e.kind WHEN 'contraction' THEN 1 END) AS contraction,
       count(CASE e.kind WHEN 'continuation' THEN 1 END) AS continuation,
       count(CASE e.kind WHEN 'merge' THEN 1 END) AS merge,
       count(CASE e.kind WHEN 'split' THEN 1 END) AS split,
       count(CASE e.kind WHEN 'resurgence' THEN 1 END) AS resurgence,
       count(CASE WHEN e.confirmed THEN 1 END) AS confirmed, max(e.evidence) AS evidence
ORDER BY step
