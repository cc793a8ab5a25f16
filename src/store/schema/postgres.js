import { sql } from 'drizzle-orm';
import * as core from 'drizzle-orm/pg-core';
import { drizzle } from 'drizzle-orm/pg-proxy';
import { defineTables } from './tables.js';

const tables = defineTables({
  ...core,
  table: core.pgTable,
  // Byte order, whatever the database's locale.
  text: core.customType({ dataType: () => 'text COLLATE "C"' }),
  integer: () => core.bigint({ mode: 'number' }),
});

/** What the queries must say differently on PostgreSQL. */
export const dialect = {
  db: drizzle(undefined, { casing: 'snake_case' }),
  tables,
  alias: core.alias,
  sessionsToCheck: tables.sessions,
  greatest: sql`greatest`,
  among: (column, list) => sql`${column} = any(${list})`,
  lock: (select, strength) => select.for(strength),
  // Skipping locked rows keeps a sweep from waiting for requests, or for another instance's sweep.
  firstRows: (table, where, limit) =>
    sql`ctid = any(array(select ctid from ${table} where ${where} order by ${table.expiresAt} limit ${limit} for update skip locked))`,
};
