// Takes in a reply's body as it comes off the wire. Some servers compress it though we ask them not to.
import { constants, createBrotliDecompress, createUnzip } from 'node:zlib';
import { type Arrived, Body } from './carrier.js';

/** The part of a writable stream that a body needs. A real one would cost more than the reply. */
export interface Intake {
  write(chunk: Uint8Array): void;
  end(): void;
  destroy(): void;
}

/** Calls `fail` as soon as the body is past the limit, packed or unpacked. */
export function intake(
  headers: Arrived['headers'],
  done: (body: Uint8Array) => void,
  fail: (error: unknown) => void,
): Intake {
  const into = (body: Body, onward?: (chunk: Uint8Array) => void) => (chunk: Uint8Array) => {
    try {
      body.add(chunk);
      onward?.(chunk);
    } catch (error) {
      fail(error);
    }
  };
  const body = new Body(headers);
  const end = () => done(body.bytes);
  const unpacker = unpackerFor(headers.get('content-encoding'));
  if (!unpacker) return { write: into(body), end, destroy() {} };

  unpacker.on('data', into(body)).on('end', end).on('error', fail);
  return {
    write: into(new Body(headers), (chunk) => unpacker.write(chunk)),
    end: () => unpacker.end(),
    destroy: () => unpacker.destroy(),
  };
}

// As with `fetch`, an empty body is no error, and an unknown encoding is taken for none.
function unpackerFor(encoding: string | null) {
  switch (encoding?.toLowerCase()) {
    case 'gzip':
    case 'x-gzip':
    case 'deflate':
      return createUnzip({ finishFlush: constants.Z_SYNC_FLUSH });
    case 'br':
      return createBrotliDecompress({ finishFlush: constants.BROTLI_OPERATION_FLUSH });
    default:
      return undefined;
  }
}
