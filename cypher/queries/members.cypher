// The members of a community, with their roles.
//
//   $run (text)           the run's name
//   $community (integer)  a community's id
//
// In Neo4j Browser, first run  :param {run: 'demo', community: 0}
MATCH (c:Community {run: $run, id: $community})<-[m:MEMBER_OF]-(a)
RETURN a.id AS actor, m.role AS role
ORDER BY role, actor
