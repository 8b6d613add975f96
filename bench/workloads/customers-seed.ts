import { randomBytes } from 'node:crypto';
import postgres, { type TransactionSql } from 'postgres';
import { v7 as uuidv7 } from 'uuid';
import { type Broker, freshName } from '../broker.js';
import { EVENT_TYPES, type PlannedCustomer, type PlannedEndpoint, TYPES_OF_SECOND } from './customers-plan.js';

/** A row of the catalog that is to be like the entry with the code `original`, but for what it says itself. */
interface Copy {
  readonly original: string;
  readonly id: string;
  readonly code: string;
  readonly customer_id?: string;
  readonly fields: Record<string, string>;
}

async function createTypes({ client }: Broker): Promise<string[]> {
  const stream = freshName();
  const codes = Array.from({ length: EVENT_TYPES }, (_, type) => `${stream}.type-${type}`);
  for (const code of codes) {
    await client.eventTypes.create({ code, stream, forCustomers: true, description: code, example: { total: 99 } });
    await client.publications.create({ code, eventTypeCode: code });
  }
  return codes;
}

async function insertCopies(sql: TransactionSql, copies: readonly Copy[]): Promise<void> {
  // The triggers tell a running router of each row, which takes long for so many. The broker is restarted instead.
  await sql`alter table catalog_entries disable trigger user`;
  // The originals are read once, or a plan might scan the growing table for each copy.
  await sql`
    with original as materialized (select entry, code, fields from catalog_entries as entry)
    insert into catalog_entries
    select copy.* from jsonb_array_elements(${JSON.stringify(copies)}::text::jsonb) with ordinality as given(own, number)
    join original on original.code = own->>'original',
      jsonb_populate_record(original.entry, own || jsonb_build_object(
        'event_type_id', own->'id',
        'revision', (select max(revision) from catalog_entries) + number,
        'fields', original.fields || (own->'fields')
      )) as copy`;
  await sql`alter table catalog_entries enable trigger user`;
}

/**
 * Makes the event types, and the first customer with its two endpoints, through the API. The others are copies of those
 * rows, since the API would take minutes. Gives the codes of the types. The broker must then be restarted.
 */
export async function seedCustomers(
  broker: Broker,
  [first, ...others]: readonly PlannedCustomer[],
  urlOf: (endpoint: PlannedEndpoint) => string,
): Promise<string[]> {
  if (!first) throw new Error('There must be at least one customer.');
  const typeCodes = await createTypes(broker);
  await broker.client.customers.create({ code: first.code, metadata: { plan: 'standard' } });
  const originals: string[] = [];
  for (const endpoint of first.endpoints) {
    const eventTypeCodes = endpoint.isSecond ? typeCodes.slice(0, TYPES_OF_SECOND) : ['*'];
    const fields = { code: freshName(), customerCode: first.code, eventTypeCodes, webhookUrl: urlOf(endpoint) };
    originals.push((await broker.client.subscriptions.create(fields)).code);
  }

  const copies = others.flatMap(({ code: customerCode, endpoints }): Copy[] => {
    const customer = { original: first.code, id: uuidv7(), code: customerCode, fields: { name: customerCode } };
    const subscriptions = endpoints.map((endpoint, own) => {
      const [code, signingSecret] = [freshName(), `whsec_${randomBytes(24).toString('base64')}`];
      const fields = { name: code, customerCode, webhookUrl: urlOf(endpoint), signingSecret };
      return { original: originals[own] ?? '', id: uuidv7(), code, customer_id: customer.id, fields };
    });
    return [customer, ...subscriptions];
  });
  const sql = postgres(broker.databaseUrl, { max: 1 });
  try {
    await sql.begin((transaction) => insertCopies(transaction, copies));
    // As autovacuum would have, had they come one by one.
    await sql`analyze catalog_entries`;
  } finally {
    await sql.end();
  }
  return typeCodes;
}
