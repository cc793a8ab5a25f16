import { sql } from 'drizzle-orm';
import * as core from 'drizzle-orm/sqlite-core';
import { drizzle } from 'drizzle-orm/sqlite-proxy';
import { defineTables } from './tables.js';

// An ID token makes a session's row several times as large as what the check reads of it. Kept in an index of
// their own, those parts spare each check one B-tree, and leave far less of the file to hold in memory.
const tables = defineTables(
  { ...core, table: core.sqliteTable, boolean: core.integer },
  { coverSessionCheck: true },
);

/** What the queries must say differently on SQLite. */
export const dialect = {
  db: drizzle(undefined, undefined, { casing: 'snake_case' }),
  tables,
  alias: core.alias,
  // Left to itself, the planner takes the unique index.
  sessionsToCheck: sql`${tables.sessions} indexed by doorward_sessions_by_check`,
  greatest: sql`max`,
  among: (column, list) => sql`${column} in (select value from json_each(${list}))`,
  // A write transaction already has the whole database to itself.
  lock: (select) => select,
  firstRows(table, where, limit) {
    const key = sql.join(core.getTableConfig(table).primaryKeys[0].columns, sql`, `);
    return sql`(${key}) in (select ${key} from ${table} where ${where} limit ${limit})`;
  },
};
