import type { Sql } from 'postgres';
import type { Postrider } from '../../src/client/index.js';

const EVENT_TYPES = 25;
const DAYS = 29;

/**
 * Fills the log with two deliveries for each event, unevenly, as a month of use would. `type-0` has 40 % of the events and
 * `type-24` only the oldest 200. Each type has two subscriptions; 2 % of the deliveries are dead, and `sub-0-b` is
 * paused with its newest tenth waiting. The catalog is made through the API, the rows by SQL.
 */
export async function seed(postrider: Postrider, sql: Sql, events: number): Promise<void> {
  for (let n = 0; n < EVENT_TYPES; n++) {
    const eventTypeCode = `type-${n}`;
    await postrider.eventTypes.create({ code: eventTypeCode });
    for (const code of [`sub-${n}-a`, `sub-${n}-b`]) {
      await postrider.subscriptions.create({
        code,
        eventTypeCode,
        webhookUrl: 'http://127.0.0.1:9/',
        paused: code === 'sub-0-b',
      });
    }
  }
  await sql`
    insert into events (tenant, namespace, id, event_type_id, event_type_code, publication_code, business_id, channel,
      channel_key, time_to_live_in_seconds, creation_date, expiration_date, payload)
    select tenant, namespace, uuidv7(), entry.id, code, code, 'order-' || n, channel, channel, 864000, date,
      date + interval '10 days', convert_to('"' || repeat('x', 200) || '"', 'UTF8')
    from generate_series(1, ${events}::int) as n,
      lateral (select now() - make_interval(days => ${DAYS}::int) * (1 - n::float8 / ${events}::int) as date,
        case when n <= 200 then 24 when n % 5 < 2 then 0 else 1 + n % 23 end as type,
        case when n <= 20 then 'rare' when n % 3 = 0 then 'eu' end as channel) as drawn
    join catalog_entries as entry on kind = 'eventType' and code = 'type-' || type
    order by n`;
  await sql`
    insert into deliveries (tenant, namespace, event_id, subscription_id, subscription_code, event_type_id,
      event_type_code, business_id, creation_date, state, reason, attempt_count, deadline_date, end_date, started)
    select events.tenant, events.namespace, events.id, entry.id, code, events.event_type_id, event_type_code, business_id,
      creation_date, drawn.state, case when drawn.state = 'dead' then 'server5xx' end, (not waits)::int, expiration_date,
      case when not waits then creation_date end, not waits
    from events
    join catalog_entries as entry on kind = 'subscription' and entry.event_type_id = events.event_type_id,
      lateral (select substr(business_id, 7)::int as n) as numbered,
      lateral (select code = 'sub-0-b' and n > ${events * 0.9}::int as waits) as turn,
      lateral (select case when waits then 'pending' when n % 47 = 0 then 'dead' when n % 199 = 0 then 'cancelled'
        else 'delivered' end as state) as drawn
    order by creation_date`;
  await sql`
    insert into attempts (tenant, namespace, event_id, subscription_id, number, start_date, duration_in_millis, http_status)
    select tenant, namespace, event_id, subscription_id, 1, creation_date, 12, case state when 'dead' then 500 else 200 end
    from deliveries where attempt_count > 0`;
  // As autovacuum would have by then.
  await sql`analyze`;
}
