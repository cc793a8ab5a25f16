import { AccountsError } from '../../core/errors.js';
import { SECOND } from '../../core/time.js';
import { byFetch, type Carriage, type Carrier, type Outgoing, TooLarge } from './carrier.js';
import { byDefault } from './dispatcher.js';
import type { ProviderOptions } from './options.js';
import { decodeText, malformed, type Reply } from './replies.js';

const MAX_REDIRECTS = 3;
const REDIRECTS = new Set([301, 302, 303, 307, 308]);

/** Sends one request of a call, and reads its reply, whatever the status. */
export type Send = (url: string, request: Outgoing) => Promise<Reply>;

export interface TransportOptions extends Pick<ProviderOptions, 'fetch' | 'timeout' | 'internalOrigin'> {
  /** Who is at the other end, for messages. */
  label: string;
  /** Its origin is what `internalOrigin` stands in for. */
  issuer?: string;
  headers?: Record<string, string>;
}

/**
 * The only way out to a provider: the app's `fetch`, one deadline for the whole reply, and a size limit.
 * Messages may reach a browser, so addresses, which may be internal, go in the cause.
 */
export class Transport {
  readonly #label: string;
  readonly #carry: Carrier;
  readonly #timeout: number;
  readonly #headers: Record<string, string>;
  readonly #detour?: { from: string; to: string };

  constructor({ label, fetch, timeout = 10 * SECOND, headers, issuer, internalOrigin }: TransportOptions) {
    this.#label = label;
    this.#carry = fetch ? byFetch(fetch) : byDefault;
    this.#timeout = timeout;
    this.#headers = { 'user-agent': 'doorward', ...lowerCased(headers) };
    if (issuer && internalOrigin)
      this.#detour = { from: `${new URL(issuer).origin}/`, to: `${internalOrigin}/` };
  }

  /** Makes a call of one or more requests. `what` names the endpoint, as in "key set". */
  call(what: string, request: (send: Send) => Promise<Reply>): Promise<Reply> {
    const source = `${this.#label}'s ${what}`;
    let address = '';
    let carriage: Carriage | undefined;
    let timedOut: AccountsError | undefined;
    const send: Send = async (url, { method, headers, body }) => {
      if (timedOut) throw timedOut;
      address = this.#route(url);
      carriage = this.#carry(address, { method, headers: { ...headers, ...this.#headers }, body });
      try {
        const reply = await carriage.arrived;
        return { source, status: reply.status, headers: reply.headers, text: decodeText(reply.body) };
      } catch (error) {
        carriage.hangUp();
        throw explain(source, address, error);
      }
    };

    // The timer settles the call itself, since an app's fetch may ignore the signal.
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        const message = `${source} did not answer within ${this.#timeout} ms. Try again later.`;
        timedOut = new AccountsError('ProviderTimeout', message, { cause: causeAt(address, 'timed out') });
        reject(timedOut);
        carriage?.hangUp();
      }, this.#timeout);
      request(send)
        .then(resolve, reject)
        .finally(() => clearTimeout(timer));
    });
  }

  /** Gets a public document. Follows redirects within its origin, and no others. */
  get(what: string, start: string): Promise<Reply> {
    const originOf = (url: URL) => new URL(this.#route(url.href)).origin;
    return this.call(what, async (send) => {
      let url = new URL(start);
      for (let hops = 0; ; hops++) {
        const reply = await send(url.href, { method: 'GET', headers: { accept: 'application/json' } });
        const location = REDIRECTS.has(reply.status) && reply.headers.get('location');
        if (!location) return reply;
        const next = URL.canParse(location, url.href) && new URL(location, url);
        if (!next || originOf(next) !== originOf(url) || hops === MAX_REDIRECTS)
          throw malformed(reply.source, 'redirects to another origin, or in a circle');
        url = next;
      }
    });
  }

  #route(url: string): string {
    const detour = this.#detour;
    return detour && url.startsWith(detour.from) ? detour.to + url.slice(detour.from.length) : url;
  }
}

export const lowerCased = (headers: Record<string, string> = {}): Record<string, string> =>
  Object.fromEntries(Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value]));

function explain(source: string, address: string, error: unknown): AccountsError {
  if (error instanceof AccountsError) return error;
  if (error instanceof TooLarge)
    return new AccountsError('ProviderReplyTooLarge', `${source} sent more than 1 MiB. Check its address.`);
  return new AccountsError('ProviderUnreachable', `${source} cannot be reached. Try again later.`, {
    cause: causeAt(address, reasonOf(error)),
  });
}

/** Network errors may quote the URL or a header, and so a token. Their codes are safe. */
function reasonOf(error: unknown): string {
  for (let link = error, depth = 0; link instanceof Error && depth < 5; link = link.cause, depth++)
    if ('code' in link && typeof link.code === 'string') return link.code;
  return error instanceof Error ? error.name : 'failed';
}

const causeAt = (address: string, reason: string) => new Error(`${address.split('?')[0]}: ${reason}`);
