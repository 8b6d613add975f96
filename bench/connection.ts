import { connect, type Socket } from 'node:net';
import { type HttpMessage, httpReader } from './http-reader.js';

export const ANSWER_TIMEOUT_MILLIS = 60_000;

export interface Answer extends HttpMessage {
  readonly status: number;
}

export const isRefusal = ({ status }: Answer): boolean => status === 429 || status === 503;

/** NaN without the header. */
export const retryAfterSecondsOf = ({ head }: Answer): number => Number(/\r\nretry-after: *(\d+)/i.exec(head)?.[1]);

/** One HTTP connection with one request at a time. If the server closes it, the next request opens it again. */
export class Connection implements Disposable {
  private readonly url: URL;
  private readonly headers: string;
  private socket: Socket | undefined;
  private waiting: { resolve(answer: Answer): void; reject(error: Error): void } | undefined;

  constructor(url: string, apiKey?: string) {
    this.url = new URL(url);
    const authorization = apiKey === undefined ? '' : `authorization: Bearer ${apiKey}\r\n`;
    this.headers = `host: ${this.url.host}\r\ncontent-type: application/json\r\n${authorization}`;
  }

  /** `json` must be ASCII, so that its length is its size. */
  request(method: string, path: string, json = ''): Promise<Answer> {
    return new Promise((resolve, reject) => {
      this.waiting = { resolve, reject };
      this.socket ??= this.open();
      const head = `${method} ${path} HTTP/1.1\r\n${this.headers}content-length: ${json.length}`;
      this.socket.write(`${head}\r\n\r\n${json}`, 'latin1');
    });
  }

  private open(): Socket {
    const { hostname: host, port } = this.url;
    const socket = connect({ host, port: Number(port || 80), noDelay: true, timeout: ANSWER_TIMEOUT_MILLIS });
    const fail = (error: Error): void => {
      if (this.socket !== socket) return;
      this.close();
      this.waiting?.reject(error);
    };
    const answer = ({ head, body }: HttpMessage): void => {
      if (/\r\nconnection: *close/i.test(head)) this.close();
      this.waiting?.resolve({ head, body, status: Number(head.slice(9, 12)) });
    };
    return socket
      .on('data', httpReader(answer))
      .on('error', fail)
      .on('end', () => fail(new Error(`${this.url.host} has closed the connection without an answer.`)))
      .on('timeout', () => fail(new Error(`${this.url.host} has not answered for ${ANSWER_TIMEOUT_MILLIS / 1000} s.`)));
  }

  private close(): void {
    this.socket?.destroy();
    this.socket = undefined;
  }

  [Symbol.dispose](): void {
    this.close();
  }
}
