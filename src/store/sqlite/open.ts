import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Database } from 'better-sqlite3';
import { misconfigured } from '../../core/input.js';
import { migrations } from '../../generated/sqlite.js';
import { type Connection, codeOf } from '../sql/driver.js';
import { READ_FORMAT, upgradeFrom } from '../sql/formats.js';
import { connectionTo } from './connection.js';

// While SQLite waits for a lock the whole process stands still, so it waits only this many milliseconds.
// The store then retries on a timer, and session checks go on meanwhile.
const BUSY_TIMEOUT = 5;

/** Opens and migrates a database of our own. */
export async function openFile(path: string): Promise<Connection> {
  const { default: Sqlite } = await import('better-sqlite3');
  if (path !== ':memory:') createPrivately(path);
  const db = new Sqlite(path, { timeout: BUSY_TIMEOUT });
  try {
    // Comes before the switch to WAL, which would alter a database that is then refused.
    const outdated = pendingUpgrade(db);
    // Takes effect only in a new file. Twice the default wastes less room on sessions, and makes lookups shallower.
    db.pragma('page_size = 8192');
    db.pragma('journal_mode = WAL');
    // A commit is in the operating system's hands before it is acknowledged, so it survives a killed
    // process. FULL would survive a power cut too, but stalls the event loop for a flush on each commit.
    db.pragma('synchronous = NORMAL');
    db.pragma('foreign_keys = ON');
    // Reading a mapped page takes no system call and no copy. SQLite lowers this to the most it supports.
    db.pragma(`mmap_size = ${2 ** 40}`);
    if (outdated) migrate(db);
    return connectionTo(db, () => db.close());
  } catch (error) {
    db.close();
    throw error;
  }
}

/** Migrates the app's own connection, and leaves its settings and its closing to the app. */
export async function borrow(db: Database): Promise<Connection> {
  if (!db.pragma('foreign_keys', { simple: true })) {
    throw misconfigured('sqlite()', 'database', 'must enforce foreign keys; run PRAGMA foreign_keys = ON');
  }
  if (pendingUpgrade(db)) migrate(db);
  return connectionTo(db, () => {});
}

// SQLite gives its -wal and -shm files the mode of the database.
function createPrivately(path: string) {
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  try {
    writeFileSync(path, '', { flag: 'wx', mode: 0o600 });
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error;
  }
}

function pendingUpgrade(db: Database): string {
  const started = db.prepare("select 1 from sqlite_master where name = 'doorward_migrations'").get();
  return upgradeFrom(started ? Number(db.prepare(READ_FORMAT).pluck().get()) : 0, migrations);
}

function migrate(db: Database) {
  // SQLite alters a table by copying and dropping it, and that drop must not cascade.
  db.pragma('foreign_keys = OFF');
  try {
    // The format is read again under the write lock, as another process may have migrated meanwhile.
    db.transaction(() => db.exec(pendingUpgrade(db))).immediate();
  } finally {
    db.pragma('foreign_keys = ON');
  }
}
