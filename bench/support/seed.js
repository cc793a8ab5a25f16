import { hash, randomUUID } from 'node:crypto';
import Database from 'better-sqlite3';
import { sqlite } from '../../dist/src/store/sqlite/index.js';
import { openStore } from '../contenders/doorward.js';
import { seed as seedFloor } from '../contenders/session-floor.js';
import { logIn } from './logins.js';
import { emailOf, tokenOf } from './people.js';
import { newFile, startServer } from './servers.js';

const BATCH = 1000;

/** The user and the session that a real login stores. */
async function sample(provider) {
  const server = await startServer('doorward', { provider: provider.client });
  await logIn(server, provider, 1);
  await server.stop();
  const store = await openStore(server.database);
  const [user] = await store.listUsers('default', { limit: 1 });
  const [session] = await store.listSessions('default', { userId: user.id });
  await store.close();
  return { user, session };
}

function copyOf({ user, session }, n) {
  const id = randomUUID();
  const tokenHash = hash('sha256', tokenOf(n), 'base64url');
  const emails = [{ address: emailOf(n), verified: false }];
  return [
    { op: 'createUser', user: { ...user, id, emails }, keys: [`email:${emailOf(n)}`] },
    { op: 'createSession', session: { ...session, id: randomUUID(), userId: id, tokenHash } },
  ];
}

/** Fills a database with copies of a real login's user and session: a million real logins would take hours. */
export async function seedDoorward(provider, database, users) {
  const model = await sample(provider);
  // The store makes the file, so that it is laid out as an app's would be.
  const maker = await openStore(database);
  await maker.migrate();
  await maker.close();
  const db = database.startsWith('postgres') ? undefined : new Database(database);
  db?.exec('pragma journal_mode = off; pragma synchronous = off; pragma cache_size = -4000000');
  const store = db ? sqlite(db) : await openStore(database);
  db?.exec('begin');
  for (let first = 0; first < users; first += BATCH) {
    const changes = Array.from({ length: Math.min(BATCH, users - first) }, (_, n) =>
      copyOf(model, first + n),
    );
    if (!(await store.commit('default', changes.flat()))) throw new Error('Seeding met a conflict.');
  }
  await store.close();
  db?.exec('commit').close();
}

/** Starts Doorward or the session floor with so many users, each with one session. */
export async function startSeeded(name, provider, users, settings) {
  const database = newFile();
  await (name === 'doorward' ? seedDoorward(provider, database, users) : seedFloor(database, users));
  return { ...(await startServer(name, { ...settings, database })), users, tokenOf };
}

/** Fills a database by real logins. Resolves with a function that starts the contender afresh on it. */
export async function signEveryoneIn(name, provider, users, settings) {
  const first = await startServer(name, { provider: provider.client, options: { rateLimit: false } });
  const tokens = await logIn(first, provider, users);
  await first.stop();
  const restart = () => startServer(name, { ...settings, database: first.database });
  return async () => ({ ...(await restart()), users, tokenOf: (n) => tokens[n] });
}
