import * as v from 'valibot';
import { AccountsError } from '../../core/errors.js';
import type { Schema } from '../../core/input.js';
import { isObject } from '../../core/json.js';

/** A provider's whole answer to one call. */
export interface Reply {
  /** Who answered, for messages: "Google's token endpoint". */
  source: string;
  status: number;
  /** By their names in lower case. */
  headers: Pick<Headers, 'get'>;
  text: string;
}

const decoder = new TextDecoder();

/** UTF-8, without the byte order mark that some servers send. */
export const decodeText = (bytes: Uint8Array): string => decoder.decode(bytes);

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/** Reads JSON, with integers too large for a number as strings: a rounded id is someone else's. */
export function parseWithoutLoss(json: string): unknown {
  const value = JSON.parse(json);
  if (!/[:,[]\s*-?\d{16}/.test(json)) return value;
  const isUnsafe = (token: string) => /^-?\d+$/.test(token) && !Number.isSafeInteger(Number(token));
  return JSON.parse(json.replace(STRING_OR_NUMBER, (token) => (isUnsafe(token) ? `"${token}"` : token)));
}

export const hasType = (reply: Reply, type: string): boolean =>
  reply.headers.get('content-type')?.toLowerCase().startsWith(type) ?? false;

export const isOk = ({ status }: Reply): boolean => status >= 200 && status < 300;

/** A reply's JSON, under any content type, or its form; `undefined` if it has neither. */
export function bodyOf(reply: Reply): unknown {
  try {
    return parseWithoutLoss(reply.text);
  } catch {
    if (!hasType(reply, 'application/x-www-form-urlencoded')) return undefined;
    return Object.fromEntries(new URLSearchParams(reply.text));
  }
}

export const malformed = (source: string, problem: string): AccountsError =>
  new AccountsError(
    'ProviderReplyInvalid',
    `${source} ${problem}. Check the provider's address and settings.`,
  );

/** The error for a reply that has neither what we asked for nor an error code. */
export function unusable(reply: Reply): AccountsError {
  const { source, status, text } = reply;
  const isHtml = /^\s*</.test(text);
  const isRedirect = status >= 300 && status < 400;
  if (isOk(reply) || (isHtml && !isRedirect && status < 500 && status !== 429))
    return malformed(
      source,
      `answered HTTP ${status} with ${isHtml ? 'HTML' : 'something'} that is not JSON`,
    );
  const advice =
    status >= 500 || status === 429 ? 'Try again later' : "Check the provider's address and settings";
  const answer = `HTTP ${status}${isRedirect ? ', a redirect' : ''}`;
  return new AccountsError('ProviderError', `${source} answered ${answer}. ${advice}.`, {
    details: { status },
  });
}

/** Holds what a provider sent to a schema. The message names the field but not its value. */
export function checkReply<T>(source: string, schema: Schema<T>, body: unknown): T {
  const result = v.safeParse(schema, body, { abortEarly: true });
  if (result.success) return result.output;
  const field = v.getDotPath(result.issues[0]);
  throw malformed(source, field ? `has no usable "${field}"` : 'has an unexpected shape');
}

/** The JSON object of a successful reply. */
export function documentOf(reply: Reply): Record<string, unknown> {
  const body = isOk(reply) ? bodyOf(reply) : undefined;
  if (!isObject(body)) throw unusable(reply);
  return body;
}

/** A count of seconds, which some vendors send as a string. */
export const secondsField = v.pipe(
  v.union([v.number(), v.pipe(v.string(), v.decimal(), v.transform(Number))]),
  v.finite(),
  v.minValue(0),
);
