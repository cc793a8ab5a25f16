import Database from 'better-sqlite3';
import pg from 'pg';
import { describe, expect, onTestFinished, test } from 'vitest';
import { statements as onPostgres } from '../../src/generated/postgres.js';
import { statements as onSqlite } from '../../src/generated/sqlite.js';
import { createPostgres, createSqlite } from '../support/stores.js';

// An index that is searched by realm alone is a scan by another name. Only this query means to read it all.
const WHOLE_REALM = ['roles'];

describe('sqlite', () => {
  async function open() {
    const { store, url } = await createSqlite();
    await store.migrate();
    const db = new Database(url);
    onTestFinished(() => void db.close());
    return db;
  }

  const planOf = (db: Database.Database, { sql, params }: { sql: string; params: readonly string[] }) =>
    db
      .prepare<unknown[], { detail: string }>(`explain query plan ${sql}`)
      .all(...params.map(() => null))
      .map(({ detail }) => detail);

  test('no statement or cascade scans a table or a realm', async () => {
    const db = await open();
    const scanning = Object.entries(onSqlite).flatMap(([name, statement]) =>
      planOf(db, statement)
        .filter((line) => /^SCAN (?!json_each)|\(realm=\?\)|AUTOMATIC/.test(line))
        .map((line) => (WHOLE_REALM.includes(name) ? name : `${name}: ${line}`)),
    );
    expect(scanning).toEqual(WHOLE_REALM);
    // The plan of a deletion includes its cascades.
    expect(planOf(db, onSqlite.deleteUser)).toHaveLength(6);
  });

  test.each([
    ['expiredUserIds', 'users_by_expiry (realm=? AND expires_at<?)'],
    ['userIdsByKeyRange', '(realm=? AND key>? AND key<?)'],
    ['checkSessionByToken', 'COVERING INDEX doorward_sessions_by_check (token_hash=? AND realm=?)'],
    ['checkSessionByToken', 'doorward_users USING PRIMARY KEY'],
    ['auditByUser', 'audit_by_user'],
    ['auditByUserAndType', 'audit_by_user'],
    ['auditByType', 'audit_by_type'],
    ['membersInScopes', 'assignments_by_scope'],
  ] as const)('%s narrows its search with %s', async (name, index) => {
    expect(planOf(await open(), onSqlite[name]).join()).toContain(index);
  });
});

describe('postgres', () => {
  interface Plan {
    'Node Type': string;
    'Index Cond'?: string;
    'Index Name'?: string;
    Plans?: Plan[];
  }
  const nodesOf = (plan: Plan): Plan[] => [plan, ...(plan.Plans ?? []).flatMap(nodesOf)];

  /** The planner rightly scans a small table, so every table gets rows, with each column's values distinct. */
  async function openFilled() {
    const { store, url } = await createPostgres();
    await store.migrate();
    const client = new pg.Client(url);
    await client.connect();
    onTestFinished(() => client.end());
    const { rows } = await client.query(`
      select table_name as name, string_agg(
        case when column_name = 'realm' then '''r''' when data_type = 'boolean' then 'false'
          when data_type = 'text' then 'md5(n::text)' else 'n' end, ', ' order by ordinal_position) as sample
      from information_schema.columns where table_schema = current_schema and table_name <> 'doorward_migrations'
      group by 1 order by table_name not in ('doorward_users', 'doorward_roles')`);
    for (const { name, sample } of rows) {
      await client.query(
        `insert into ${name} select ${sample} from generate_series(1, 5000) n; analyze ${name}`,
      );
    }
    return client;
  }

  const SAMPLES: Record<string, string> = {
    realm: 'r',
    limit: '20',
    from: '',
    before: 'z',
    ids: '{1}',
    roles: '{1}',
    scopes: '{1}',
    high: '11',
  };

  test('no statement or cascade scans a table or a realm', async () => {
    const client = await openFilled();
    const { rows: cascades } = await client.query(`
      select conname, format('delete from %s where realm = $1 and %I = $2', conrelid::regclass, attname) as sql
      from pg_constraint join pg_attribute on attrelid = conrelid and attnum = conkey[2]
      where contype = 'f' and connamespace = current_schema::regnamespace`);
    expect(cascades).toHaveLength(6);
    const statements: Record<string, { sql: string; params: readonly string[] }> = { ...onPostgres };
    for (const { conname, sql } of cascades) statements[conname] = { sql, params: ['realm', 'id'] };

    const scanning = new Set<string>();
    for (const [name, { sql, params }] of Object.entries(statements)) {
      await client.query(`prepare "${name}" as ${sql}`);
      // A prepared statement may settle on a plan that ignores its values, so both kinds must be good.
      for (const mode of ['force_custom_plan', 'force_generic_plan']) {
        await client.query(`set plan_cache_mode = ${mode}`);
        const values = params.map((param) => `'${SAMPLES[param] ?? 1}'`);
        const { rows } = await client.query(`explain (format json) execute "${name}"(${values})`);
        for (const node of nodesOf(rows[0]['QUERY PLAN'][0].Plan)) {
          const byRealmAlone = node['Index Name'] && /^(\(realm = [^)]*\))?$/.test(node['Index Cond'] ?? '');
          if (node['Node Type'] === 'Seq Scan' || byRealmAlone)
            scanning.add(WHOLE_REALM.includes(name) ? name : `${name}: ${mode}`);
        }
      }
    }
    expect([...scanning]).toEqual(WHOLE_REALM);
  });
});
