// The process of one contender. It answers each message with what it has used so far.
import { subscribe } from 'node:diagnostics_channel';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { getRequestListener } from '@hono/node-server';

const { name, ...settings } = JSON.parse(process.argv[2]);
const server = createServer({ keepAliveTimeout: 0 }).listen(0, '127.0.0.1');
await once(server, 'listening');
const origin = `http://127.0.0.1:${server.address().port}`;

let calls = 0;
for (const channel of ['undici:request:create', 'http.client.request.start'])
  subscribe(channel, () => calls++);

let answer;
// The listener puts its own Request and Response in place, which takes a while and is no contender's doing.
server.on(
  'request',
  getRequestListener((request, env) => answer(request, env)),
);
const began = performance.now();
const { default: create } = await import(`../contenders/${name}.js`);
answer = await create({ origin, ...settings });

process.on('disconnect', () => process.exit());
process.on('message', ({ collect }) => {
  if (collect) gc();
  const { user, system } = process.cpuUsage();
  const disk = process.resourceUsage().fsRead * 512;
  process.send({ cpu: user + system, calls, disk, ...process.memoryUsage() });
});
process.send({ origin, began: performance.timeOrigin + began });
