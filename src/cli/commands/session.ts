import { apiUrlOf, CONNECTION_VARIABLES } from '../../app/settings/connection.js';
import { PREFIX, readVariables } from '../../app/settings/variable.js';
import { Postrider } from '../../client/index.js';
import { badInput } from './failure.js';

export interface CommonOptions {
  readonly url?: string;
  readonly namespace?: string;
  readonly json?: boolean;
}

/** What every command is given. */
export interface Session {
  readonly client: Postrider;
  readonly url: string;
  /** Undefined: the caller's own. */
  readonly namespace: string | undefined;
  readonly json: boolean;
}

export function openSession(options: CommonOptions): Session {
  const { values: settings, problems } = readVariables(CONNECTION_VARIABLES, process.env);
  const given = options.url ?? settings.URL;
  const relevant = problems.filter((problem) => {
    if (problem.startsWith(`${PREFIX}NAMESPACE`)) return options.namespace === undefined;
    // With a URL the local address does not count, and Kubernetes sets POSTRIDER_PORT to "tcp://…" by itself.
    return given === undefined || problem.startsWith(`${PREFIX}TOKEN`);
  });
  if (relevant.length > 0) throw badInput(...relevant);
  const url = given ?? apiUrlOf({ ...settings, TLS_CERT_FILE: process.env[`${PREFIX}TLS_CERT_FILE`]?.trim() });
  const namespace = options.namespace ?? settings.NAMESPACE;
  const client = new Postrider({ url, token: settings.TOKEN, namespace });
  return { client, url, namespace, json: options.json ?? false };
}

/** A command to suggest. Without the namespace, it could reach another entry of the same code. */
export function suggested({ namespace }: Session, words: string): string {
  return `postrider ${words}${namespace ? ` --namespace ${namespace}` : ''}`;
}
