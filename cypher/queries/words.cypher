// The words that set each community of a step apart, in a log that was read with --text.
// Of the messages among its members, `messages` hold the word: their `share`, beside the `usual` one in the others.
//
//   $run (text)                         the run's name
//   $step (integer, default null)       a step; null for the last one, or that of the community
//   $community (integer, default null)  only this community
//   $limit (integer, default 10)        the most words to give for each
//
// In Neo4j Browser, first run  :param {run: 'demo', step: null, community: null, limit: 10}
MATCH (r:DyncomRun:Run {name: $run})-[:ON]->(d)
OPTIONAL MATCH (asked:Community {run: $run, id: $community})
MATCH (s:Snapshot {run: $run, step: coalesce($step, asked.step, r.steps - 1)})
CALL (s) {
  MATCH (s)<-[:IN_SNAPSHOT]-(c {level: 0})<-[:MEMBER_OF]-(a) RETURN a, collect(c) AS own
  UNION ALL MATCH (s)<-[:OUTSIDE_IN]-(a) RETURN a, [] AS own
}
MATCH (a)-[i:INTERACTED|TOUCHED]->(b)
WHERE i.import <= d.imports AND i.time < s.end AND (i.time >= s.start OR i.end > s.start) AND i.words IS NOT NULL
  AND a <> b AND (r.picked IS NULL OR i.kind IN r.picked) AND (b:Thing OR NOT toString(b.id) IN coalesce(r.ignore, []))
// A null stands for every community, or every word, so that one count gives the totals too.
UNWIND [null] + [c IN own WHERE b:Thing OR EXISTS { (b)-[:MEMBER_OF]->(c) }] AS c
WITH DISTINCT c, i.time AS time, i.text AS text, i.words AS words
UNWIND [null] + words AS word
WITH c, word, count(*) AS used
WITH c, collect([word, used]) AS counts, max(used) AS messages,
     count(CASE WHEN used >= 2 THEN word END) AS vocabulary
UNWIND counts AS each
WITH each[0] AS word, collect([c, each[1], messages]) AS users, max(each[1]) AS everywhere, max(messages) AS total,
     max(vocabulary) AS vocabulary
WHERE word IS NOT NULL
UNWIND users AS user
WITH word, user[0] AS c, user[1] AS used, user[2] AS messages, vocabulary, everywhere, total
WHERE c IS NOT NULL AND used >= 2 AND total > messages AND ($community IS NULL OR c.id = $community)
WITH word, c, used, vocabulary, toFloat(used) / messages AS share, toFloat(everywhere - used) / (total - messages) AS usual,
     // The G statistic of the table of messages: inside or not, with the word or without.
     round(2 * reduce(g = 0.0, cell IN [
       [used, messages, everywhere], [messages - used, messages, total - everywhere],
       [everywhere - used, total - messages, everywhere],
       [total - messages - everywhere + used, total - messages, total - everywhere]
     ] | g + CASE cell[0] WHEN 0 THEN 0 ELSE cell[0] * log(toFloat(cell[0]) * total / cell[1] / cell[2]) END), 6) AS score
WHERE score >= 7 + 2 * log(vocabulary) AND share >= 2 * usual
WITH c, word, used, share, usual, score ORDER BY score DESC, word
WITH c, collect([word, used, share, usual, score])[..$limit] AS best
MATCH (c)-[:IN_LINEAGE]->(l)
UNWIND best AS each
RETURN c.step AS step, c.id AS community, l.id AS lineage, coalesce(l.name, l.label) AS label, each[0] AS word,
       each[1] AS messages, each[2] AS share, each[3] AS usual, each[4] AS score
ORDER BY community, score DESC, word
