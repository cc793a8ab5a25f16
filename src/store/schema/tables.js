// The tables of both stores. Like all of this folder, it runs at build time only.
import { isNotNull } from 'drizzle-orm';
import { pick } from './clauses.js';

/** The columns of a session that the session check reads. */
export const SESSION_SUMMARY =
  'id userId createdAt expiresAt authenticatedAt renewedAt methods impersonatorId temporary';

/**
 * Declares the tables with one dialect's builders. JSON is kept as text, since PostgreSQL's `jsonb`
 * refuses the `\u0000` that a provider may send. Large columns come last, so that SQLite need not read
 * them to reach the others.
 */
export function defineTables(builders, { coverSessionCheck = false } = {}) {
  const { table, text, integer, boolean, primaryKey, foreignKey, index, uniqueIndex } = builders;
  const string = () => text().notNull();
  const number = () => integer().notNull();
  const flag = () => boolean().notNull();
  const json = string;

  /** A table whose rows each live in a realm. `key` and the other helpers all begin with that column. */
  function realmTable(shortName, columns, constraints) {
    const name = `doorward_${shortName}`;
    return table(name, { realm: string(), ...columns }, (t) =>
      constraints(t, {
        key: (...on) => primaryKey({ name: `${name}_key`, columns: [t.realm, ...on] }),
        by: (what, ...on) => index(`${name}_by_${what}`).on(t.realm, ...on),
        uniqueBy: (what, ...on) => uniqueIndex(`${name}_by_${what}`).on(t.realm, ...on),
        belongsTo: (what, column, parent) =>
          foreignKey({
            name: `${name}_of_${what}`,
            columns: [t.realm, column],
            foreignColumns: [parent.table.realm, parent],
          }).onDelete('cascade'),
        // A sweep crosses realms.
        swept: () => index(`${name}_by_expiry`).on(t.expiresAt),
      }),
    );
  }

  const users = realmTable(
    'users',
    {
      id: string(),
      version: number(),
      epoch: number(),
      deactivated: flag(),
      createdAt: number(),
      expiresAt: integer(),
      username: text(),
      emails: json(),
      profile: json(),
      requirements: json(),
    },
    (t, { key, by }) => [key(t.id), by('expiry', t.expiresAt).where(isNotNull(t.expiresAt))],
  );

  const userKeys = realmTable(
    'user_keys',
    { key: string(), userId: string() },
    (t, { key, by, belongsTo }) => [key(t.key), by('user', t.userId), belongsTo('user', t.userId, users.id)],
  );

  const credentials = realmTable(
    'credentials',
    {
      name: string(),
      issuer: string(),
      id: string(),
      userId: string(),
      kind: string(),
      version: number(),
      createdAt: number(),
      data: json(),
      secret: text(),
    },
    (t, { key, by, belongsTo }) => [
      key(t.name, t.issuer, t.id),
      by('user', t.userId),
      belongsTo('user', t.userId, users.id),
    ],
  );

  // Were the realm to come first, the planner would walk this index for other queries that it covers.
  const checkIndex = (t) =>
    index('doorward_sessions_by_check').on(t.tokenHash, t.realm, ...Object.values(pick(t, SESSION_SUMMARY)));

  const sessions = realmTable(
    'sessions',
    {
      tokenHash: string(),
      id: string(),
      userId: string(),
      createdAt: number(),
      expiresAt: number(),
      authenticatedAt: number(),
      renewedAt: number(),
      methods: json(),
      impersonatorId: text(),
      temporary: flag(),
      version: number(),
      providerSession: text(),
      data: json(),
    },
    (t, { key, by, uniqueBy, belongsTo, swept }) => [
      key(t.id),
      uniqueBy('token', t.tokenHash),
      ...(coverSessionCheck ? [checkIndex(t)] : []),
      by('user', t.userId),
      by('impersonator', t.impersonatorId).where(isNotNull(t.impersonatorId)),
      by('provider', t.providerSession).where(isNotNull(t.providerSession)),
      belongsTo('user', t.userId, users.id),
      swept(),
    ],
  );

  const tokens = realmTable(
    'tokens',
    { hash: string(), purpose: string(), userId: text(), spent: flag(), expiresAt: number(), data: json() },
    (t, { key, by, belongsTo, swept }) => [
      key(t.hash),
      by('user', t.userId).where(isNotNull(t.userId)),
      belongsTo('user', t.userId, users.id),
      swept(),
    ],
  );

  const settings = realmTable(
    'settings',
    { kind: string(), key: string(), version: number(), value: json() },
    (t, { key }) => [key(t.kind, t.key)],
  );

  const roles = realmTable('roles', { name: string(), children: json(), includes: json() }, (t, { key }) => [
    key(t.name),
  ]);

  const assignments = realmTable(
    'role_assignments',
    { userId: string(), role: string(), scope: string(), source: string() },
    (t, { key, by, belongsTo }) => [
      key(t.userId, t.role, t.scope, t.source),
      by('role', t.role, t.userId),
      by('scope', t.scope, t.role, t.userId),
      belongsTo('user', t.userId, users.id),
      belongsTo('role', t.role, roles.name),
    ],
  );

  const audit = realmTable(
    'audit',
    { id: string(), at: number(), type: string(), userId: text(), expiresAt: number(), data: json() },
    (t, { key, by, swept }) => [
      key(t.id),
      by('user', t.userId, t.id).where(isNotNull(t.userId)),
      by('type', t.type, t.id),
      swept(),
    ],
  );

  const counters = realmTable(
    'counters',
    { key: string(), count: number(), expiresAt: number() },
    (t, { key, swept }) => [key(t.key), swept()],
  );

  const leases = realmTable(
    'leases',
    { key: string(), holder: string(), expiresAt: number() },
    (t, { key, swept }) => [key(t.key), swept()],
  );

  return {
    users,
    userKeys,
    credentials,
    sessions,
    tokens,
    settings,
    roles,
    assignments,
    audit,
    counters,
    leases,
  };
}
