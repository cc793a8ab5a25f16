import { desc, eq, gte, lt, lte, sql } from 'drizzle-orm';
import { given, joining, matching, pick } from './clauses.js';
import { SESSION_SUMMARY } from './tables.js';

const USER_SUMMARY = 'username emails profile deactivated createdAt';

/** Every query that only reads, by name. */
export function defineReads({ db, tables, alias, among, sessionsToCheck }) {
  const { users, userKeys, credentials, sessions, tokens, settings, roles, assignments, audit } = tables;
  const limit = given('limit');
  const from = (column) => gte(column, given('from'));
  // No index matches an expression, so the planner takes the one that narrows the search rather than
  // walking the whole realm in the order of this column.
  const unindexed = (column) => sql`${column} || ''`;

  // One statement, so that a user and their credentials are of one moment.
  const wholeUsers = (condition) =>
    db
      .select({
        user: pick(users, `id ${USER_SUMMARY} version epoch requirements expiresAt`),
        credential: pick(credentials, 'name issuer id kind data secret version createdAt'),
      })
      .from(users)
      .leftJoin(credentials, joining(credentials.userId, users.id))
      .where(matching(users, condition))
      .orderBy(users.id, credentials.createdAt, credentials.name, credentials.issuer, credentials.id);

  const ownedThrough = (table, ...key) =>
    eq(
      users.id,
      db
        .select({ id: table.userId })
        .from(table)
        .where(matching(table, ...key)),
    );

  const pageOfIds = (table, id, ...conditions) =>
    db
      .selectDistinct({ id })
      .from(table)
      .where(matching(table, from(id), ...conditions))
      .orderBy(id)
      .limit(limit);

  // As expressions, since drizzle refuses the columns of a table that comes with a hint.
  const summary = Object.entries(pick(sessions, SESSION_SUMMARY)).map(([name, column]) => [
    name,
    sql`${column}`,
  ]);
  const sessionCheck = (source, by) =>
    db
      .select({ session: Object.fromEntries(summary), user: pick(users, USER_SUMMARY) })
      .from(source)
      .innerJoin(users, joining(users.id, sessions.userId))
      .where(matching(sessions, by));

  const wholeSessions = (by) =>
    db
      .select(pick(sessions, `${SESSION_SUMMARY} tokenHash version providerSession data`))
      .from(sessions)
      .where(matching(sessions, by))
      .orderBy(sessions.createdAt, sessions.id);

  const settingsWhere = (key) =>
    db
      .select(pick(settings, 'kind key value version'))
      .from(settings)
      .where(matching(settings, 'kind', key));

  const auditWhere = (...conditions) =>
    db
      .select(pick(audit, 'id at type userId data expiresAt'))
      .from(audit)
      .where(matching(audit, lt(audit.id, given('before')), ...conditions))
      .orderBy(desc(audit.id))
      .limit(limit);

  const hasRole = among(assignments.role, given('roles'));

  return {
    userById: wholeUsers('id'),
    userByKey: wholeUsers(ownedThrough(userKeys, 'key')),
    userByCredential: wholeUsers(ownedThrough(alias(credentials, 'wanted'), 'name', 'issuer', 'id')),
    usersByIds: wholeUsers(among(users.id, given('ids'))),
    userIds: pageOfIds(users, users.id),
    expiredUserIds: pageOfIds(users, unindexed(users.id), lte(users.expiresAt, given('now'))),
    userIdsByKeyRange: pageOfIds(
      userKeys,
      unindexed(userKeys.userId),
      gte(userKeys.key, given('low')),
      lt(userKeys.key, given('high')),
    ),

    checkSessionByToken: sessionCheck(sessionsToCheck, 'tokenHash'),
    checkSessionById: sessionCheck(sessions, 'id'),
    sessionsById: wholeSessions('id'),
    sessionsByUser: wholeSessions('userId'),
    sessionsByProvider: wholeSessions('providerSession'),

    token: db
      .select(pick(tokens, 'hash purpose userId data spent expiresAt'))
      .from(tokens)
      .where(matching(tokens, 'hash')),

    setting: settingsWhere('key'),
    settings: settingsWhere(from(settings.key)).orderBy(settings.key).limit(limit),

    roles: db
      .select(pick(roles, 'name children includes'))
      .from(roles)
      .where(matching(roles))
      .orderBy(roles.name),
    assignments: db
      .select({ ...pick(assignments, 'userId role scope source'), includes: roles.includes })
      .from(assignments)
      .innerJoin(roles, joining(roles.name, assignments.role))
      .where(matching(assignments, 'userId'))
      .orderBy(assignments.role, assignments.scope, assignments.source),
    members: pageOfIds(assignments, unindexed(assignments.userId), hasRole),
    membersInScopes: pageOfIds(
      assignments,
      unindexed(assignments.userId),
      hasRole,
      among(assignments.scope, given('scopes')),
    ),

    audit: auditWhere(),
    auditByType: auditWhere('type'),
    auditByUser: auditWhere('userId'),
    auditByUserAndType: auditWhere('userId', eq(unindexed(audit.type), given('type'))),
  };
}
