import { randomBytes } from 'node:crypto';
import { hostname } from 'node:os';
import type { Postrider, Subscription } from '../../../client/index.js';

// The subscription of `listen` says in its name whose it is, so that one left by a killed process can be told.

const NAME = /^postrider listen, process (\d+) on (.*)$/;

type Identity = Pick<Subscription, 'code' | 'name'>;

export function newThrowaway(): Identity {
  const code = `listen-${randomBytes(4).toString('hex')}`;
  return { code, name: `postrider listen, process ${process.pid} on ${hostname()}` };
}

export function isThrowaway({ code, name }: Identity): boolean {
  return /^listen-[0-9a-f]{8}$/.test(code) && NAME.test(name);
}

export async function* throwawaysIn({ subscriptions }: Postrider): AsyncGenerator<Identity> {
  for await (const each of subscriptions.iterate({ search: 'postrider listen', hasCustomer: false }))
    if (isThrowaway(each)) yield each;
}

/** Whether it was made on this machine, by a process that is gone. */
export function isAbandoned(subscription: Identity): boolean {
  const [, pid, host] = NAME.exec(subscription.name) ?? [];
  if (!isThrowaway(subscription) || host !== hostname()) return false;
  try {
    process.kill(Number(pid), 0);
    return false;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ESRCH';
  }
}
