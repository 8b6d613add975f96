import type { Socket } from 'node:net';
import { AnswerReader, type Head, MAX_HEAD_KIB } from './answer-reader.js';
import { CallFailure, closedFailure, networkFailure } from './call-failure.js';
import { timerMillis } from './time-limit.js';

export interface TimeLimits {
  /** Bounds everything once connected: sending, the head of the answer and its body. */
  readonly readTimeoutInSeconds: number;
  /** Bounds the wait for the body further, from the arrival of the head. */
  readonly bodyTimeoutInSeconds?: number;
}

export interface Request {
  readonly method: 'POST' | 'CONNECT';
  readonly target: string;
  /** Their names and values must be valid. */
  readonly headers: Iterable<readonly [name: string, value: string]>;
  readonly body: Buffer;
}

export interface Exchange {
  readonly answer: AnswerReader;
  /** How the reading has ended. `answered`: the reader wants no more, whether the answer is whole or not. */
  readonly end: 'answered' | 'closed' | 'timeUp' | Error;
  /** The whole request has been handed to the network. */
  readonly isSent: boolean;
  /** Bytes have come after the end of the answer. */
  readonly hasSurplus: boolean;
}

function headOf({ method, target, headers }: Request): string {
  let head = `${method} ${target} HTTP/1.1\r\n`;
  for (const [name, value] of headers) head += `${name}: ${value}\r\n`;
  return `${head}\r\n`;
}

/** Writes a request and reads its answer. It never rejects, and leaves the socket open. */
export function exchange(socket: Socket, request: Request, limits: TimeLimits): Promise<Exchange> {
  return new Promise((resolve) => {
    const answer = new AnswerReader(request.method);
    const timer = setTimeout(finish, timerMillis(limits.readTimeoutInSeconds));
    let bodyTimer: NodeJS.Timeout | undefined;
    let end: Exchange['end'] | undefined;
    let writing: 'running' | 'done' | 'failed' = 'running';
    let hasSurplus = false;

    function finish(): void {
      clearTimeout(timer);
      clearTimeout(bodyTimer);
      socket.off('data', onData).off('end', onEnd).off('close', onEnd).off('error', endReading);
      resolve({ answer, end: end ?? 'timeUp', isSent: writing === 'done', hasSurplus });
    }

    function endReading(how: Exchange['end']): void {
      end ??= how;
      // A subscriber that accepts an event before it has read it must still get all of it.
      const isAccepted = Math.floor((answer.head?.status ?? 0) / 100) === 2;
      if (!isAccepted || writing !== 'running' || socket.destroyed) finish();
    }

    function onData(bytes: Buffer): void {
      if (end) {
        hasSurplus = answer.isWhole;
      } else if (answer.push(bytes)) {
        hasSurplus = answer.hasSurplus();
        endReading('answered');
      } else if (answer.hasWholeHead && limits.bodyTimeoutInSeconds) {
        bodyTimer ??= setTimeout(endReading, timerMillis(limits.bodyTimeoutInSeconds), 'timeUp');
      }
    }

    function onEnd(): void {
      endReading('closed');
    }

    socket.on('data', onData).on('end', onEnd).on('close', onEnd).on('error', endReading).cork();
    socket.write(headOf(request), 'latin1');
    socket.write(request.body, (error) => {
      writing = error ? 'failed' : 'done';
      const how = end ?? error;
      if (how) endReading(how);
    });
    socket.uncork();
  });
}

/**
 * The head that decides, whatever has become of the body. It may have been ended by the end of the connection, as curl
 * allows. Throws a `CallFailure` if there is none.
 */
export function finalHeadOf({ answer, end }: Exchange, peer: string, { readTimeoutInSeconds }: TimeLimits): Head {
  const { head, hasWholeHead, fault } = answer;
  if (head && (hasWholeHead || end === 'closed' || end instanceof Error)) return head;
  if (end instanceof Error) throw networkFailure(end, peer);
  if (end === 'closed') throw closedFailure(peer);
  if (end === 'timeUp') throw new CallFailure('readTimeout', `no answer from ${peer} within ${readTimeoutInSeconds} s`);
  const flaw = fault === 'headTooLong' ? `has over ${MAX_HEAD_KIB} KiB of headers` : 'is not valid HTTP';
  throw new CallFailure('connection', `the answer of ${peer} ${flaw}`);
}
