import { checkSessions } from '../support/load.js';
import { figure, goal, table } from '../support/report.js';
import { interleave, mean, measure, ROUNDS } from '../support/rounds.js';
import { startSeeded } from '../support/seed.js';
import { startServer, stopAll } from '../support/servers.js';

// The difference sought is small. Two processes on one file can differ by a tenth, and the machine drifts by more
// within seconds. So each row is the mean of several processes, over many short turns.
const PROCESSES = 3;
const SIZES = [1000, 1_000_000];

async function startAlike(name, provider, users) {
  const first = await startSeeded(name, provider, users);
  const others = Array.from({ length: PROCESSES - 1 }, async () => ({
    ...first,
    ...(await startServer(name, { database: first.database })),
  }));
  return [first, ...(await Promise.all(others))];
}

async function measureSizes(name, provider) {
  const servers = [];
  for (const users of SIZES) servers.push(...(await startAlike(name, provider, users)));
  // A process pays once for each page of the file that it touches, and a server is past that within minutes.
  const warmUp = async (server) => ({
    count: await checkSessions(server, { count: 2000 + server.users / 40 }),
  });
  await interleave(servers, warmUp, { rounds: 10 });
  const turn = (server) => measure([server], () => checkSessions(server, { seconds: 0.25 }));
  const each = await interleave(servers, turn, { rounds: 6 * ROUNDS, average: mean });
  await stopAll(servers);

  return SIZES.map((users) => {
    const alike = each.filter((_, index) => servers[index].users === users);
    const of = (key) => mean(alike.map((figures) => figures[key]));
    return { label: servers[0].label, users, rate: of('rate'), cpu: of('cpu'), disk: of('disk') };
  });
}

export default async function scale(provider) {
  // One contender at a time, since a system may drop a file from memory while it lies idle.
  const [few, many] = await measureSizes('doorward', provider);
  const floor = await measureSizes('session-floor', provider);

  table(
    'Session check, by the number of users and sessions',
    ['', 'Users', 'Requests a second', 'CPU µs each', 'Bytes from disk each'],
    [few, many, ...floor].map(({ label, users, rate, cpu, disk }) => [
      label,
      figure(users),
      figure(rate),
      figure(cpu, 1),
      figure(disk),
    ]),
  );
  goal('CPU with a million against a thousand', many.cpu / few.cpu, { atMost: 1.25 });
}
