import { badInput } from './failure.js';
import { type PeriodOptions, periodOf } from './lists.js';
import { type Session, suggested } from './session.js';
import { print, printJson } from './terminal/output.js';
import { counted } from './terminal/words.js';

export interface CancelOptions extends PeriodOptions {
  readonly event?: string;
  readonly backlog?: string;
  readonly replay?: string;
}

export async function cancel(session: Session, options: CancelOptions, subscriptionCode?: string, eventId?: string) {
  const { client, json } = session;
  const { event, backlog, replay } = options;
  const report = (answer: object, line: string): void => (json ? printJson(answer) : print(line));
  const reportCount = (answer: { cancelled: number }): void =>
    report(answer, `Cancelled ${counted(answer.cancelled, 'delivery', 'deliveries')}.`);

  const usage = badInput('Give one of: a subscription and an event id, --event, --backlog or --replay.');
  if ([subscriptionCode, event, backlog, replay].filter((each) => each !== undefined).length > 1) throw usage;
  if (backlog !== undefined) {
    return reportCount(await client.deliveries.cancelBacklog({ subscriptionCode: backlog, ...periodOf(options) }));
  }
  if (options.since || options.until) throw badInput('--since and --until go with --backlog only.');
  if (event !== undefined) return reportCount(await client.events.cancel(event));
  if (replay !== undefined) {
    await client.replays.stop(replay);
    return report(await client.replays.get(replay), 'Stopped the replay. A delivery that is under way runs on.');
  }
  if (subscriptionCode === undefined || eventId === undefined) throw usage;
  await client.deliveries.cancel(subscriptionCode, eventId);
  report({ cancelled: 1 }, 'Cancelled the delivery. If a call is in flight and succeeds, it ends as delivered.');
}

export async function retry(session: Session, subscriptionCode: string, eventId: string): Promise<void> {
  const { client, json } = session;
  await client.deliveries.retry(subscriptionCode, eventId);
  if (json) printJson(await client.deliveries.get(subscriptionCode, eventId));
  else print(`Retrying. To see how it goes: ${suggested(session, `delivery ${subscriptionCode} ${eventId}`)}`);
}
