import type { SubscriptionStats } from '../../../client/index.js';
import { throwawaysIn } from '../listen/throwaway.js';
import { type Session, suggested } from '../session.js';
import { catchUpOf, counted } from '../terminal/words.js';
import { type Finding, ok, warning } from './finding.js';

/** Of each health, and of those with warnings. One more warning leads to the rest. */
const MOST_NAMED = 50;

/** A subscription that began in the past is behind for a while, with nothing wrong. */
function catchingUp({ catchUp }: SubscriptionStats): string {
  return catchUp && catchUp.status !== 'completed' ? `, and catching up: ${catchUpOf(catchUp)}` : '';
}

async function warningsOf(session: Session, health: 'failing' | 'behind'): Promise<string[]> {
  const { items, total } = await session.client.subscriptions.statsPage({ health, limit: MOST_NAMED });
  // While an upgrade is under way, an instance that knows no filters may answer.
  const named = items
    .filter((stats) => stats.health === health)
    .map((stats) => {
      const code = stats.subscriptionCode;
      return `${code} is ${health}${catchingUp(stats)}. See: ${suggested(session, `subscriptions ${code}`)}`;
    });
  if (total <= items.length) return named;
  const all = suggested(session, `subscriptions --health ${health}`);
  return [...named, `${counted(total, 'subscription')} in all are ${health}. See: ${all}`];
}

/** What the API itself warns of, such as an order that cannot hold over several streams. */
async function catalogWarnings(session: Session): Promise<string[]> {
  const named: string[] = [];
  let total = 0;
  for await (const { code, warnings = [] } of session.client.subscriptions.iterate()) {
    if (warnings.length > 0 && ++total <= MOST_NAMED) named.push(...warnings.map((each) => `${code}: ${each}`));
  }
  if (total <= MOST_NAMED) return named;
  return [
    ...named,
    `${counted(total, 'subscription')} in all have warnings. See: ${suggested(session, 'subscriptions --json')}`,
  ];
}

export async function checkSubscriptions(session: Session): Promise<Finding[]> {
  const { client } = session;
  const [{ total }, failing, behind, ofCatalog] = await Promise.all([
    client.subscriptions.page({ limit: 1 }),
    warningsOf(session, 'failing'),
    warningsOf(session, 'behind'),
    catalogWarnings(session),
  ]);
  const warnings = [...failing, ...behind, ...ofCatalog];
  for await (const { code, name } of throwawaysIn(client)) {
    warnings.push(`${code} belongs to ${name}. If that has ended, delete it.`);
  }
  if (warnings.length > 0) return warnings.map((detail) => warning('subscriptions', detail));
  return [ok('subscriptions', `${counted(total, 'subscription')}, none failing or behind.`)];
}
