import { throwawaysIn } from '../listen/throwaway.js';
import { type Session, suggested } from '../session.js';
import { counted } from '../terminal/words.js';
import { type Finding, ok, warning } from './finding.js';

/** Of each health. One more warning leads to the rest. */
const MOST_NAMED = 50;

async function warningsOf(session: Session, health: 'failing' | 'behind'): Promise<string[]> {
  const { items, total } = await session.client.subscriptions.statsPage({ health, limit: MOST_NAMED });
  // While an upgrade is under way, an instance that knows no filters may answer.
  const named = items
    .filter((stats) => stats.health === health)
    .map(({ subscriptionCode: code }) => `${code} is ${health}. See: ${suggested(session, `subscriptions ${code}`)}`);
  if (total <= items.length) return named;
  const all = suggested(session, `subscriptions --health ${health}`);
  return [...named, `${counted(total, 'subscription')} in all are ${health}. See: ${all}`];
}

export async function checkSubscriptions(session: Session): Promise<Finding[]> {
  const { client } = session;
  const [{ total }, failing, behind] = await Promise.all([
    client.subscriptions.page({ limit: 1 }),
    warningsOf(session, 'failing'),
    warningsOf(session, 'behind'),
  ]);
  const warnings = [...failing, ...behind];
  for await (const { code, name } of throwawaysIn(client)) {
    warnings.push(`${code} belongs to ${name}. If that has ended, delete it.`);
  }
  if (warnings.length > 0) return warnings.map((detail) => warning('subscriptions', detail));
  return [ok('subscriptions', `${counted(total, 'subscription')}, none failing or behind.`)];
}
