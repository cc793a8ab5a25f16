// With no `fetch` option, calls must go wherever the global `fetch` would take them, and read what it would.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib';
import { Agent, getGlobalDispatcher, interceptors, MockAgent, ProxyAgent, setGlobalDispatcher } from 'undici';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { misbehaving } from '../../support/exchange.js';

const TOKENS = { accessToken: 'old', refreshToken: 'kept' };
const RENEWED = JSON.stringify({ access_token: 'new', token_type: 'Bearer' });
const VERSION_2 = Symbol.for('undici.globalDispatcher.2');

function useDispatcher(dispatcher) {
  const before = getGlobalDispatcher();
  setGlobalDispatcher(dispatcher);
  onTestFinished(() => {
    setGlobalDispatcher(before);
    return dispatcher instanceof MockAgent ? dispatcher.close() : dispatcher.destroy();
  });
  return dispatcher;
}

/** A provider whose token endpoint is `route`, and a way to make one call to it. */
async function tokenEndpoint(route = () => new Response(RENEWED), options = {}) {
  const { server, provider } = await misbehaving({ routes: { '/token': route } }, options);
  return { server, renew: async () => (await provider.refresh(TOKENS, 'alice')).accessToken };
}

/** Only `fetch` adds this header. */
const cameByFetch = (server) => server.calls('/token').map(({ headers }) => 'sec-fetch-mode' in headers);

test("Node's own fetch is passed over, unless a dispatcher of a newer kind may be the one that it uses", async () => {
  const { server, renew } = await tokenEndpoint();
  useDispatcher(new Agent());
  await renew();
  globalThis[VERSION_2] = new Agent();
  await renew();
  expect(cameByFetch(server)).toEqual([false, true]);
});

test.each([
  ['a function', (real, seen) => (url, init) => seen(url) ?? real(url, init)],
  ['a Proxy', (real, seen) => new Proxy(real, { apply: (_, __, args) => seen(args[0]) ?? real(...args) })],
])('a global fetch that is replaced with %s carries the next call', async (_what, wrap) => {
  const { server, renew } = await tokenEndpoint();
  await renew();
  const seen = vi.fn();
  vi.stubGlobal('fetch', wrap(fetch, seen));
  onTestFinished(() => void vi.unstubAllGlobals());
  expect(await renew()).toBe('new');
  expect(seen.mock.calls).toEqual([[`${server.issuer}/token`]]);
});

test("the app's global proxy carries the calls", async () => {
  const { server, renew } = await tokenEndpoint();
  const { host, port } = new URL(server.origin);
  const tunnels = [];
  const proxy = createServer().listen(0, '127.0.0.1');
  proxy.on('connect', ({ url }, socket) => {
    tunnels.push(url);
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    const onward = connect(Number(port), '127.0.0.1');
    for (const [from, to] of [
      [socket, onward],
      [onward, socket],
    ])
      from.on('error', () => to.destroy()).pipe(to);
  });
  await once(proxy, 'listening');
  onTestFinished(() => void proxy.close());

  useDispatcher(new ProxyAgent(`http://127.0.0.1:${proxy.address().port}`));
  expect(await renew()).toBe('new');
  expect(new Set(tunnels)).toEqual(new Set([host]));
});

test("the app's MockAgent can match a call by its body, and answer it", async () => {
  const { server, renew } = await tokenEndpoint();
  await renew();
  const mock = useDispatcher(new MockAgent());
  mock.disableNetConnect();
  mock
    .get(server.origin)
    .intercept({ method: 'POST', path: /token$/, body: /refresh_token=kept/ })
    .reply(200, { access_token: 'mocked', token_type: 'Bearer' });
  expect(await renew()).toBe('mocked');
  await expect(renew()).rejects.toMatchObject({ code: 'ProviderUnreachable' });
  expect(server.calls('/token')).toHaveLength(1);
});

test('a dispatcher that is set to follow redirects takes no credentials along', async () => {
  const { server, renew } = await tokenEndpoint(() => Response.redirect(`${server.origin}/elsewhere`, 307));
  useDispatcher(new Agent().compose(interceptors.redirect({ maxRedirections: 5 })));
  await expect(renew()).rejects.toMatchObject({ code: 'ProviderError' });
  expect(server.calls('/elsewhere')).toEqual([]);
});

test('a call that times out while it waits for a connection is never sent', async () => {
  const { server, renew } = await tokenEndpoint(undefined, { timeout: 1500 });
  await renew();
  useDispatcher(new Agent({ connections: 1 }));
  const held = new Promise((resolve) => {
    server.faults.routes['/slow'] = (_request, raw) => void resolve(raw);
  });
  const slow = fetch(`${server.origin}/slow`);
  await expect(renew()).rejects.toMatchObject({ code: 'ProviderTimeout' });
  (await held).end();
  await slow;
  expect(await renew()).toBe('new');
  expect(server.calls('/token')).toHaveLength(2);
});

describe.each([
  ['by default', undefined],
  ["by the app's fetch", fetch],
])('called %s', (_by, carry) => {
  const answering = (headers, body) =>
    tokenEndpoint((_request, raw) => void raw.writeHead(200, headers).end(body), { fetch: carry });

  describe.each([
    ['gzip', gzipSync],
    ['X-GZIP', gzipSync],
    ['deflate', deflateSync],
    ['br', brotliCompressSync],
  ])('a reply packed with %s', (encoding, pack) => {
    const headers = { 'Content-Encoding': encoding };

    test('is read', async () => {
      expect(await (await answering(headers, pack(RENEWED))).renew()).toBe('new');
    });

    test('may be empty', async () => {
      const { renew } = await tokenEndpoint(() => new Response(null, { status: 503, headers }), {
        fetch: carry,
      });
      await expect(renew()).rejects.toMatchObject({ code: 'ProviderError', details: { status: 503 } });
    });

    test('is refused as soon as it unpacks to more than the limit, without waiting for its end', async () => {
      const route = (_request, raw) => void raw.writeHead(200, headers).write(pack(' '.repeat(2 ** 21)));
      const { renew } = await tokenEndpoint(route, { fetch: carry });
      await expect(renew()).rejects.toMatchObject({ code: 'ProviderReplyTooLarge' });
    });
  });

  test('a reply that only claims to be packed is refused', async () => {
    const { renew } = await answering({ 'content-encoding': 'gzip' }, RENEWED);
    await expect(renew()).rejects.toMatchObject({ code: 'ProviderUnreachable' });
  });

  test('a reply with an unknown encoding is read as it is', async () => {
    expect(await (await answering({ 'content-encoding': 'UTF-8' }, RENEWED)).renew()).toBe('new');
  });

  test('early hints are passed over', async () => {
    const route = (_request, raw) => {
      raw.writeEarlyHints({ link: '</style.css>; rel=preload' });
      raw.end(RENEWED);
    };
    expect(await (await tokenEndpoint(route, { fetch: carry })).renew()).toBe('new');
  });
});
