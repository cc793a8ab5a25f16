import { existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import Database from 'better-sqlite3';
import { sqlite } from 'doorward/sqlite';
import { expect, onTestFinished, test } from 'vitest';
import { createSession, createUser } from '../../src/testing/store-suite/samples.js';
import { createSqlite } from '../support/stores.js';

function connect(path: string) {
  const db = new Database(path);
  onTestFinished(() => void db.close());
  return db;
}

const unavailable = (code: string) => ({ code: 'StoreUnavailable', status: 503, cause: { code } });

test('creates its folder and private files on first use, and not before', async () => {
  const folder = join(dirname((await createSqlite()).url), 'a/b');
  const store = sqlite(join(folder, 'accounts.db'));
  await new Promise(setImmediate);
  expect(existsSync(folder)).toBe(false);
  await store.migrate();
  const modes = readdirSync(folder).map((file) => [file, statSync(join(folder, file)).mode & 0o777]);
  await store.close();
  expect(Object.fromEntries(modes)).toEqual({
    'accounts.db': 0o600,
    'accounts.db-shm': 0o600,
    'accounts.db-wal': 0o600,
  });
});

test('gives a new file 8 kB pages, and opens a file that has others', async () => {
  const [fresh, older] = [await createSqlite(), await createSqlite()];
  new Database(older.url).exec('pragma page_size = 4096; create table notes (text)').close();
  for (const { store } of [fresh, older]) expect(await store.commit('r', [createUser('ann')])).toBe(true);
  const pageSize = ({ url }: { url: string }) => connect(url).pragma('page_size', { simple: true });
  expect([fresh, older].map(pageSize)).toEqual([8192, 4096]);
});

test('takes a relative path or a file: URL', async () => {
  const { store, url } = await createSqlite();
  await store.commit('r', [createUser('ann')]);
  for (const location of [
    relative('.', url),
    pathToFileURL(url),
    pathToFileURL(url).href,
    `file:${relative('.', url)}`,
  ]) {
    const other = sqlite(location);
    expect(await other.findUser('r', { id: 'ann' })).not.toBeNull();
    await other.close();
  }
});

test('keeps each :memory: store to itself', async () => {
  expect(await sqlite(':memory:').commit('r', [createUser('ann')])).toBe(true);
  expect(await sqlite(':memory:').findUser('r', { id: 'ann' })).toBeNull();
});

test.each([undefined, '', ' ', 7, {}, 'postgres://app:hunter2@localhost/app'])(
  'refuses %j as a database',
  (database) => {
    expect(() => sqlite(database as string)).toThrow(
      /^sqlite\(\): "database" must be a path, .* connection\.$/,
    );
  },
);

test('names a misspelt option', () => {
  expect(() => sqlite(':memory:', { timeOut: 1 } as object)).toThrow('"timeOut" is not known');
});

test("adds only doorward_ tables to the app's connection, and leaves it open and as it was set", async () => {
  const db = connect((await createSqlite()).url);
  db.exec('create table users (name); pragma user_version = 42');
  const store = sqlite(db);
  await store.commit('r', [createUser('ann')]);
  await store.close();
  expect(
    db
      .prepare("select distinct tbl_name from sqlite_master where tbl_name not glob 'doorward_*'")
      .pluck()
      .all(),
  ).toEqual(['users']);
  expect([db.pragma('journal_mode'), db.pragma('user_version')]).toEqual([
    [{ journal_mode: 'delete' }],
    [{ user_version: 42 }],
  ]);
});

test("refuses the app's connection when it would not cascade", async () => {
  const db = connect(':memory:');
  db.pragma('foreign_keys = OFF');
  await expect(sqlite(db).migrate()).rejects.toThrow('PRAGMA foreign_keys = ON');
});

test('refuses a database from a newer release, and changes not one byte', async () => {
  const { store, url } = await createSqlite();
  connect(url)
    .exec('create table doorward_migrations (format); insert into doorward_migrations values (999)')
    .close();
  const before = readFileSync(url);
  await expect(store.commit('r', [createUser('ann')])).rejects.toMatchObject({
    code: 'StoreTooNew',
    message: expect.stringContaining('format 999'),
  });
  expect(readFileSync(url).equals(before)).toBe(true);
  expect(readdirSync(dirname(url))).toEqual(['accounts.db']);
});

test('leaves a file that is no database alone, and tries again on the next call', async () => {
  const { store, url } = await createSqlite();
  writeFileSync(url, 'These are my notes.');
  await expect(store.migrate()).rejects.toMatchObject(unavailable('SQLITE_NOTADB'));
  expect(readFileSync(url, 'utf8')).toBe('These are my notes.');
  rmSync(url);
  expect(await store.commit('r', [createUser('ann')])).toBe(true);
});

test('while locked, it checks sessions, and a write waits and then fails or succeeds', async () => {
  const { store, open, url } = await createSqlite();
  await store.commit('r', [createUser('ann'), createSession('s', 'ann')]);
  const rival = connect(url).exec('begin immediate');
  const patient = open({ timeout: 60_000 }).commit('r', [createUser('bob')]);
  await expect(open({ timeout: 50 }).commit('r', [createUser('eve')])).rejects.toMatchObject(
    unavailable('SQLITE_BUSY'),
  );
  expect(await store.findSession('r', { id: 's' })).not.toBeNull();
  rival.exec('rollback');
  expect(await patient).toBe(true);
  expect(await store.findUser('r', { id: 'eve' })).toBeNull();
});

test('when full, it writes nothing, and recovers once there is room', async () => {
  const db = connect((await createSqlite()).url);
  const store = sqlite(db);
  await store.migrate();
  db.pragma(`max_page_count = ${db.pragma('page_count', { simple: true })}`);
  const changes = [createUser('ann'), createSession('s', 'ann', { data: { text: 'x'.repeat(50_000) } })];
  await expect(store.commit('r', changes)).rejects.toMatchObject(unavailable('SQLITE_FULL'));
  expect(await store.findUser('r', { id: 'ann' })).toBeNull();
  db.pragma('max_page_count = 10000');
  expect(await store.commit('r', changes)).toBe(true);
});
