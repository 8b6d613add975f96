import { StartError } from '../../domain/errors.js';
import { nativeClientProblem } from './native-client.js';
import { usesTls } from './security.js';

/** The first host, all that follows it up to the parameter, and the parameter's value. */
const WITH_FALLBACK = /^pulsar(?:\+ssl)?:\/\/([^,/?]+)[^?]*\?fallbackWebSocketPort=(.*)$/;

export interface ChosenUrl {
  readonly url: string;
  /** Why pulsar-client does not load, if the URL is the fallback's. */
  readonly cause?: string;
}

/**
 * `pulsar://host:6650?fallbackWebSocketPort=8080` stands for `ws://host:8080` where pulsar-client does not load. The
 * fallback is a part of the URL and keeps its host and its TLS, so that it can never lead to another Pulsar.
 */
export function chooseUrl(given: string): ChosenUrl {
  const [, host, port] = WITH_FALLBACK.exec(given) ?? [];
  if (host === undefined || port === undefined) return { url: given };
  if (!/^[1-9]\d*$/.test(port) || Number(port) > 65_535) {
    throw new StartError(
      `POSTRIDER_PULSAR_URL has the fallbackWebSocketPort "${port}". Give the port of Pulsar's web service, such as 8080.`,
    );
  }
  const cause = nativeClientProblem();
  if (cause === undefined) return { url: given.slice(0, given.indexOf('?')) };
  return { url: `${usesTls(given) ? 'wss' : 'ws'}://${host.replace(/:\d+$/, '')}:${port}`, cause };
}
