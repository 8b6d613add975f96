/**
 * Copies a subscription's row, which is much quicker than the API. The copies are `many-00001` and so on, with the name
 * `Customer 1` and the channel `Shop-1`. Pulsar knows nothing of them, so they suit only a process with the role `api`.
 */
export function copySubscription({ sql }, { code }, count) {
  return sql`
    insert into catalog_entries
    select copy.* from catalog_entries as original, generate_series(1, ${count}::int) as number,
      jsonb_populate_record(original, jsonb_build_object(
        'id', gen_random_uuid(),
        'code', 'many-' || lpad(number::text, 5, '0'),
        'revision', (select max(revision) from catalog_entries) + number,
        'dead_letter_topic', 'many-' || number,
        'fields', original.fields || jsonb_build_object('name', 'Customer ' || number, 'channel', 'Shop-' || number)
      )) as copy
    where original.kind = 'subscription' and original.code = ${code}`;
}
