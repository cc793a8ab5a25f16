import type * as OAuth from 'oauth4webapi';
import { hashToken } from '../../core/secrets.js';
import { HOUR } from '../../core/time.js';
import type { OAuthProvider } from '../provider.js';
import { Cached } from './cached.js';
import type { Outgoing } from './carrier.js';
import { clientAuthOf } from './client-authentication.js';
import { describeServer, type Server } from './discovery.js';
import { KeySet } from './key-set.js';
import { keyPairOf } from './private-keys.js';
import { errorIn } from './refusals.js';
import { bodyOf, type Reply } from './replies.js';
import type { Settings } from './settings.js';
import { Transport } from './transport.js';

/** Where a built-in provider keeps its {@link Client}. */
export const CLIENT = Symbol('client');

/** The client behind a built-in provider; `undefined` for an app's own. */
export const clientOf = (provider: OAuthProvider): Client | undefined =>
  (provider as { [CLIENT]?: () => Client })[CLIENT]?.();

let library: Promise<typeof OAuth> | undefined;

export function loadOAuth(): Promise<typeof OAuth> {
  library ??= import('oauth4webapi');
  return library;
}

/** All that oauth4webapi needs to see of a reply. */
const NONCE_HEADER = 'dpop-nonce';

/** The arguments that oauth4webapi's requests have in common. */
export interface Call {
  oauth: typeof OAuth;
  server: OAuth.AuthorizationServer;
  client: OAuth.Client;
  auth: OAuth.ClientAuth;
  options: OAuth.TokenEndpointRequestOptions & OAuth.ProtectedResourceRequestOptions;
}

/** This app as the client of one provider: what all of its logins share. */
export class Client {
  readonly settings: Settings;
  readonly transport: Transport;
  readonly keys: KeySet;
  /** Ties a flow to this provider and client. */
  readonly fingerprint: string;
  readonly #server: Cached<Server>;
  #dpop?: Promise<OAuth.DPoPHandle>;

  constructor(settings: Settings) {
    this.settings = settings;
    this.transport = new Transport(settings);
    this.fingerprint = hashToken(`${settings.issuer} ${settings.clientId}`).slice(0, 16);
    this.#server = new Cached(HOUR, () => describeServer(settings, this.transport));
    this.keys = new KeySet(this.transport, async () => (await this.server()).metadata.jwks_uri ?? '');
  }

  server(): Promise<Server> {
    return this.#server.get();
  }

  dpop(): Promise<OAuth.DPoPHandle> | undefined {
    const { dpopKey } = this.settings;
    if (dpopKey)
      this.#dpop ??= Promise.all([loadOAuth(), keyPairOf(dpopKey)]).then(([{ DPoP }, pair]) =>
        DPoP({}, pair),
      );
    return this.#dpop;
  }

  /** Sends a request that oauth4webapi builds. We read the reply, since it refuses what many vendors send. */
  async request(what: string, build: (call: Call) => Promise<Response>): Promise<Reply> {
    const { settings } = this;
    const oauth = await loadOAuth();
    const { metadata: server } = await this.server();
    const DPoP = await this.dpop();
    const auth: OAuth.ClientAuth = async (...request) =>
      (await clientAuthOf(oauth, settings, server))(...request);
    const attempt = () =>
      this.transport.call(what, async (send) => {
        let reply: Reply | undefined;
        const carry = async (url: string, request: Outgoing) => {
          reply = await send(url, request);
          const nonce = reply.headers.get(NONCE_HEADER);
          return new Response(null, nonce ? { headers: { [NONCE_HEADER]: nonce } } : undefined);
        };
        // Every address has passed our own rule, which also admits loopback.
        const options = { DPoP, [oauth.customFetch]: carry, [oauth.allowInsecureRequests]: true };
        await build({ oauth, server, client: { client_id: settings.clientId }, auth, options } as Call);
        return reply as Reply;
      });
    const reply = await attempt();
    return DPoP && this.#asksForNonce(reply) ? attempt() : reply;
  }

  #asksForNonce(reply: Reply): boolean {
    if (reply.status < 400) return false;
    const error = errorIn(this.settings, bodyOf(reply)) ?? reply.headers.get('www-authenticate');
    return error?.includes('use_dpop_nonce') ?? false;
  }
}
