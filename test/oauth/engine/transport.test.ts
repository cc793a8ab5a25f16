import { once } from 'node:events';
import type { ServerResponse } from 'node:http';
import { Readable } from 'node:stream';
import { inspect } from 'node:util';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { refreshTokens } from 'doorward/oauth';
import { describe, expect, test, vi } from 'vitest';
import { misbehaving } from '../../support/exchange.js';
import { type Handler, htmlPage, redirectTo } from '../../support/loopback-server.js';

const JSON_TYPE = { 'content-type': 'application/json' };

function trickle(raw: ServerResponse): undefined {
  raw.writeHead(200, JSON_TYPE);
  const timer = setInterval(() => raw.write(' '), 10);
  raw.on('close', () => clearInterval(timer));
}

function flood(raw: ServerResponse): undefined {
  const write = () => void raw.write(' '.repeat(256 * 1024));
  raw.writeHead(200, JSON_TYPE).on('drain', write);
  write();
}

function stall(raw: ServerResponse): undefined {
  raw.writeHead(200, JSON_TYPE).write('{');
}

function collectGarbage() {
  setFlagsFromString('--expose-gc');
  runInNewContext('gc')();
}

const failures: Record<string, [Handler, string]> = {
  hangs: [() => undefined, 'ProviderTimeout'],
  trickles: [(_request, raw) => trickle(raw), 'ProviderTimeout'],
  'sends endless bytes': [(_request, raw) => flood(raw), 'ProviderReplyTooLarge'],
  'drops the connection': [(_request, raw) => void raw.destroy(), 'ProviderUnreachable'],
  'breaks off its reply': [
    (_request, raw) => void raw.writeHead(200).write('{', () => raw.destroy()),
    'ProviderUnreachable',
  ],
  'answers HTML': [() => htmlPage('Welcome'), 'ProviderReplyInvalid'],
  'answers broken JSON': [() => new Response('{"a":', { headers: JSON_TYPE }), 'ProviderReplyInvalid'],
  'answers an empty object': [() => ({}), 'ProviderReplyInvalid'],
  'answers 503': [() => htmlPage('Down', 503), 'ProviderError'],
};

/** Each path with each way of carrying a call. */
const carried = (...paths: string[]) =>
  paths.flatMap((path) => [
    [path, 'by default', undefined],
    [path, "by the app's fetch", fetch],
  ]);

describe.each(carried('/openid-configuration', '/token', '/jwks', '/userinfo'))(
  'when %s, called %s,',
  (path, _by, carry) => {
    test.each(Object.entries(failures))(
      '%s, the login fails with its code and the next one works',
      async (_how, [handler, code]) => {
        const timeout = code === 'ProviderTimeout' ? 400 : undefined;
        const { server, login } = await misbehaving(
          { routes: { [path]: handler } },
          { timeout, userinfo: 'always', fetch: carry },
        );
        // Made beforehand, so that the provider's keys are not what takes the time.
        server.signer.jwks();
        await expect(login()).rejects.toMatchObject({ code });
        server.faults = {};
        await vi.waitFor(async () => expect((await login()).id).toBe('alice'), 10_000);
      },
    );
  },
);

test('a provider that is down is unreachable, with the address in the cause only', async () => {
  const { server, login } = await misbehaving({}, { label: 'Work' });
  await server.close();
  const error = await login().catch((failure) => failure);
  expect(error).toMatchObject({
    code: 'ProviderUnreachable',
    message: expect.not.stringContaining(server.origin),
  });
  expect(error.cause.message).toBe(`${server.origin}/.well-known/openid-configuration: ECONNREFUSED`);
});

describe.each(carried('/openid-configuration', '/token'))('a reply of %s, called %s,', (path, _by, carry) => {
  test.each([
    ['never begins', () => {}],
    ['stalls', stall],
    ['trickles', trickle],
    ['is too large', flood],
  ])('that %s has its connection closed, even after a garbage collection', async (_how, send) => {
    let closed: Promise<unknown> | undefined;
    const route: Handler = (_request, raw) => {
      closed = once(raw, 'close');
      send(raw);
      setTimeout(collectGarbage, 200);
    };
    const { login } = await misbehaving({ routes: { [path]: route } }, { timeout: 1000, fetch: carry });
    await expect(login()).rejects.toThrow();
    await expect(closed).resolves.toEqual([]);
  });
});

test("the app's fetch may give its bodies as Node streams", async () => {
  const carry = async (url, init) => {
    const response = await fetch(url, init);
    return Object.defineProperty(response, 'body', { value: Readable.fromWeb(response.body) });
  };
  const { login } = await misbehaving({}, { fetch: carry });
  expect((await login()).id).toBe('alice');
});

test("the timeout holds even if the app's fetch ignores the signal", async () => {
  const { login } = await misbehaving({}, { timeout: 20, fetch: () => new Promise(() => {}) });
  await expect(login()).rejects.toMatchObject({ code: 'ProviderTimeout' });
});

test("every call goes through the app's fetch", async () => {
  const carried: string[] = [];
  const carry = (url: string, init: RequestInit) => {
    carried.push(new URL(url).pathname);
    return fetch(url, init);
  };
  const { server, provider, login } = await misbehaving({}, { fetch: carry, userinfo: 'always' });
  server.faults = {
    discovery: { revocation_endpoint: `${server.issuer}/revoke` },
    routes: { '/revoke': () => new Response() },
  };
  await provider.revoke(await refreshTokens(provider, await login()));
  expect(carried).toHaveLength(6);
  expect(carried).toEqual(server.requests.map(({ path }) => path).filter((path) => path !== '/authorize'));
});

test.each(carried('/token'))(
  'credentials for %s, called %s, follow no redirect',
  async (path, _by, carry) => {
    const { server, login } = await misbehaving({}, { fetch: carry });
    server.faults.routes = {
      [path]: () =>
        new Response('<p>Moved', { status: 307, headers: { location: `${server.origin}/elsewhere` } }),
    };
    await expect(login()).rejects.toMatchObject({
      code: 'ProviderError',
      message: expect.stringContaining('HTTP 307, a redirect'),
    });
    expect(server.calls('/elsewhere')).toEqual([]);
  },
);

test('discovery follows redirects within its origin only, and not for ever', async () => {
  const other = await misbehaving();
  const { server, login } = await misbehaving();
  const moveTo = (address: string) => {
    server.faults.routes = {
      '/openid-configuration': () => redirectTo(address, {}),
      '/moved': server.metadata,
    };
  };
  for (const address of [`${other.server.origin}/moved`, `${server.origin}/openid-configuration`]) {
    moveTo(address);
    await expect(login()).rejects.toMatchObject({ code: 'ProviderReplyInvalid' });
  }
  expect(other.server.requests).toEqual([]);
  moveTo(`${server.origin}/moved`);
  expect((await login()).id).toBe('alice');
});

test('no error carries a secret, even if the provider or the fetch quotes it', async () => {
  const { server, provider, providerWith, login } = await misbehaving();
  const user = await login();
  const tokens = { accessToken: 'short-access', refreshToken: 'short-refresh' };
  const echo: Handler = ({ form, headers }) =>
    Response.json(
      {
        error: 'odd',
        error_description: `No: ${JSON.stringify([form, headers.authorization, server.clientSecret])}`,
      },
      { status: 400 },
    );
  const quoting = providerWith({
    fetch: async () => Promise.reject(new TypeError(`Bad header ${server.clientSecret}`)),
  });

  server.faults = { idToken: { aud: 'another', secret_claim: 'short-claim' } };
  const errors = [await login().catch((error) => error)];
  server.faults = { routes: { '/token': echo } };
  errors.push(await login().catch((error) => error));
  for (const each of [provider, quoting])
    errors.push(await each.refresh(tokens, user.id).catch((error) => error));

  const shown = inspect([errors, provider], { depth: null, showHidden: true });
  expect(errors.map(({ code }) => code)).toEqual([
    'AudienceMismatch',
    'ProviderError',
    'ProviderError',
    'ProviderUnreachable',
  ]);
  expect(shown).toContain('No: ');
  const sent = server
    .calls('/token')
    .flatMap(({ form, headers }) => [form.code, form.code_verifier, headers.authorization?.slice(6)]);
  for (const secret of [server.clientSecret, 'short-', ...sent.filter(Boolean)])
    expect(shown).not.toContain(secret);
});
