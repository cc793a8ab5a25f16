// What takes one request to a provider and brings its whole reply back.
import { ReadableStream } from 'node:stream/web';
import type { ProviderOptions } from './options.js';
import type { Reply } from './replies.js';

const MAX_REPLY_BYTES = 1024 * 1024;

/** A request, with its headers named in lower case. */
export interface Outgoing {
  method?: string;
  headers?: Record<string, string>;
  body?: string | URLSearchParams;
}

/** A whole reply, with its body not yet decoded. */
export type Arrived = Pick<Reply, 'status' | 'headers'> & { body: Uint8Array };

/** A request under way. */
export interface Carriage {
  /** Fails with {@link TooLarge} as soon as the body proves to be. */
  arrived: Promise<Arrived>;
  hangUp(): void;
}

/** Sends a request, and follows no redirect. */
export type Carrier = (url: string, request: Outgoing) => Carriage;

/** A reply is past the limit. The transport words the error, since it knows who sent it. */
export class TooLarge extends Error {}

/** Gathers a reply's body, up to the limit. */
export class Body {
  readonly #chunks: Uint8Array[] = [];
  readonly #announced: number;
  #size = 0;

  constructor(headers: Reply['headers']) {
    this.#announced = Number(headers.get('content-length'));
  }

  add(chunk: Uint8Array): void {
    this.#size += chunk.length;
    if (this.#size > MAX_REPLY_BYTES || this.#announced > MAX_REPLY_BYTES) throw new TooLarge();
    this.#chunks.push(chunk);
  }

  get bytes(): Uint8Array {
    return Buffer.concat(this.#chunks);
  }
}

export function byFetch(fetch: NonNullable<ProviderOptions['fetch']>): Carrier {
  return (url, request) => {
    const controller = new AbortController();
    const { signal } = controller;
    const send = async () => read(await fetch(url, { ...request, redirect: 'manual', signal }), signal);
    return { arrived: send(), hangUp: () => controller.abort() };
  };
}

async function read({ status, headers, body: stream }: Response, signal: AbortSignal): Promise<Arrived> {
  const body = new Body(headers);
  if (stream) {
    // An app's `fetch` may give a Node stream, and may ignore the signal.
    const reader = ('getReader' in stream ? stream : ReadableStream.from<Uint8Array>(stream)).getReader();
    const cancel = () => void reader.cancel().catch(() => {});
    if (signal.aborted) cancel();
    else signal.addEventListener('abort', cancel);
    for (let next = await reader.read(); !next.done; next = await reader.read()) body.add(next.value);
  }
  return { status, headers, body: body.bytes };
}
