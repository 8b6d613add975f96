import { Postrider } from '../../client/index.js';
import { apiUrlOf, CONNECTION_VARIABLES } from '../../settings/connection.js';
import { readVariables } from '../../settings/variable.js';
import { badInput } from './failure.js';

export interface CommonOptions {
  readonly url?: string;
  readonly json?: boolean;
}

/** What every command is given. */
export interface Session {
  readonly client: Postrider;
  readonly url: string;
  readonly json: boolean;
}

export function openSession(options: CommonOptions): Session {
  const { values: settings, problems } = readVariables(CONNECTION_VARIABLES, process.env);
  const given = options.url ?? settings.URL;
  // With a URL the local address does not count, and Kubernetes sets POSTRIDER_PORT to "tcp://…" by itself.
  const relevant = problems.filter((problem) => given === undefined || problem.startsWith('POSTRIDER_TOKEN'));
  if (relevant.length > 0) throw badInput(...relevant);
  const url = given ?? apiUrlOf(settings);
  return { client: new Postrider({ url, token: settings.TOKEN }), url, json: options.json ?? false };
}
