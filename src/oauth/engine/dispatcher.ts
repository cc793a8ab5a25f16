// The global `fetch` without its streams and signals, which cost a quarter of a login. Node's `fetch` hands each
// request to undici's global dispatcher, where an app sets its proxy, certificates and mocks. So do we.
import { type Arrived, byFetch, type Carrier, type Outgoing } from './carrier.js';
import { type Intake, intake } from './intake.js';

/** Version 1 of undici's dispatcher interface, as far as we use it. */
interface Dispatcher {
  dispatch(
    request: ReturnType<typeof toDispatched>,
    handler: {
      onConnect(abort: () => void): void;
      onHeaders(status: number, namesAndValues: Buffer[]): boolean;
      onData(chunk: Buffer): boolean;
      onComplete(): void;
      onError(error: unknown): void;
    },
  ): void;
}

const VERSION_1 = Symbol.for('undici.globalDispatcher.1');
const VERSION_2 = Symbol.for('undici.globalDispatcher.2');

/** Carries as the global `fetch` of this moment would. */
export const byDefault: Carrier = (url, request) => {
  const dispatcher = behindFetch();
  return (dispatcher ? byDispatcher(dispatcher) : byFetch(fetch))(url, request);
};

/** `undefined` unless it is certain that `fetch` would do nothing but pass a request to this dispatcher. */
function behindFetch(): Dispatcher | undefined {
  // Anything else is another runtime's, or the work of a framework, a tracer or a test.
  if (!Function.prototype.toString.call(fetch).includes('internal/deps/undici')) return undefined;
  const globals = globalThis as Record<symbol, Dispatcher | undefined>;
  const { [VERSION_1]: dispatcher, [VERSION_2]: newer } = globals;
  return !newer || newer === dispatcher ? dispatcher : undefined;
}

function byDispatcher(dispatcher: Dispatcher): Carrier {
  return (url, request) => {
    let abort: (() => void) | undefined;
    let body: Intake | undefined;
    let isOver = false;
    const arrived = new Promise<Arrived>((resolve, reject) => {
      dispatcher.dispatch(toDispatched(url, request), {
        onConnect(stop) {
          abort = stop;
          if (isOver) stop();
        },
        onHeaders(status, namesAndValues) {
          const headers = headersOf(namesAndValues);
          if (status >= 200) body = intake(headers, (body) => resolve({ status, headers, body }), reject);
          return true;
        },
        onData(chunk) {
          body?.write(chunk);
          return true;
        },
        onComplete: () => body?.end(),
        onError: reject,
      });
    });
    return {
      arrived,
      hangUp() {
        isOver = true;
        abort?.();
        body?.destroy();
      },
    };
  };
}

function toDispatched(url: string, { method = 'GET', headers, body }: Outgoing) {
  const { origin, pathname, search } = new URL(url);
  return {
    origin,
    path: pathname + search,
    method,
    headers: { accept: '*/*', 'accept-encoding': 'identity', ...headers },
    body: body?.toString(),
    // The app's dispatcher may be set to follow them, and would take our credentials along.
    maxRedirections: 0,
  };
}

function headersOf(namesAndValues: Buffer[]): Arrived['headers'] {
  const values = new Map<string, string>();
  for (let at = 0; at < namesAndValues.length; at += 2) {
    const name = String(namesAndValues[at]).toLowerCase();
    const value = String(namesAndValues[at + 1]).trim();
    values.set(name, values.has(name) ? `${values.get(name)}, ${value}` : value);
  }
  return { get: (name) => values.get(name) ?? null };
}
