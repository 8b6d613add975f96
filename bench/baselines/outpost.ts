import { InvalidArgumentError } from 'commander';
import { freshName } from '../broker.js';
import { Connection } from '../connection.js';
import type { Rig, Sender } from '../rig.js';
import { type Address, addressOf } from '../route.js';

const API = '/api/v1';
const CHANGES_AT_ONCE = 8;
const PROCESS_NAMES = ['outpost', 'queue', 'redis', 'postgres'] as const;

export type OutpostPids = Partial<Record<(typeof PROCESS_NAMES)[number], number>>;

/** A running Outpost (github.com/hookdeck/outpost). The benchmark neither starts nor stops it. */
export interface OutpostAccess {
  readonly url: string;
  readonly apiKey: string | undefined;
  readonly pids: OutpostPids;
  /** One that this Outpost accepts. */
  readonly topic: string;
}

/** Disposing of it deletes its tenants. */
export interface Outpost extends Sender {
  /** One for each tenant. */
  readonly addresses: readonly Address[];
}

export function parseOutpostPids(list: string): OutpostPids {
  const pids: OutpostPids = {};
  for (const entry of list.split(',')) {
    const [, given, pid] = /^(\w+)=([1-9]\d*)$/.exec(entry) ?? [];
    const name = PROCESS_NAMES.find((each) => each === given);
    if (!name) throw new InvalidArgumentError(`"${entry}" is not NAME=ID with one of ${PROCESS_NAMES.join(', ')}.`);
    pids[name] = Number(pid);
  }
  return pids;
}

async function call(connection: Connection, method: string, path: string, body?: object): Promise<string> {
  const answer = await connection.request(method, API + path, body && JSON.stringify(body));
  if (answer.status >= 300) throw new Error(`Outpost answers ${method} ${path} with ${answer.status}: ${answer.body}`);
  return answer.body.toString();
}

/** Checks the address and the key, before any time goes into starting the engines. */
export async function reachOutpost(url: string, apiKey?: string, pids: OutpostPids = {}): Promise<OutpostAccess> {
  if (!/^http:\/\/[^/]+\/?$/.test(url)) {
    throw new Error(`The address of Outpost is "${url}". Give it without TLS or a path, like http://127.0.0.1:3333.`);
  }
  using connection = new Connection(url, apiKey);
  const topics = JSON.parse(await call(connection, 'GET', '/topics')) as string[] | null;
  // An Outpost with no list of topics accepts any.
  return { url, apiKey, pids, topic: topics?.[0] ?? 'bench' };
}

async function forEachTenant(
  { url, apiKey }: OutpostAccess,
  ids: readonly string[],
  change: (connection: Connection, id: string, index: number) => Promise<unknown>,
): Promise<void> {
  const remaining = ids.entries();
  async function work(): Promise<void> {
    using connection = new Connection(url, apiKey);
    for (const [index, id] of remaining) await change(connection, id, index);
  }
  await Promise.all(Array.from({ length: CHANGES_AT_ONCE }, work));
}

/** Creates tenants with one webhook each, which Outpost signs with a secret of its own making. */
export async function createTenants(rig: Rig, access: OutpostAccess, count: number): Promise<Outpost> {
  const { url, apiKey, topic, pids } = access;
  const ids = Array.from({ length: count }, freshName);
  await forEachTenant(access, ids, async (connection, id, index) => {
    await call(connection, 'PUT', `/tenants/${id}`);
    const destination = { type: 'webhook', topics: '*', config: { url: rig.subscriber.urlOf(index) } };
    await call(connection, 'POST', `/tenants/${id}/destinations`, destination);
  });
  return {
    name: 'Outpost',
    pid: pids.outpost ?? Number.NaN,
    enginePids: pids,
    endpoint: { url, apiKey, path: `${API}/publish`, acceptedStatus: 202 },
    keepsOrder: false,
    addresses: ids.map((id, index) => addressOf({ tenant_id: id, topic }, index, 'data')),
    [Symbol.asyncDispose]: () =>
      forEachTenant(access, ids, (connection, id) => call(connection, 'DELETE', `/tenants/${id}`)),
  };
}
