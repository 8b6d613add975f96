import { useReadiness } from '../api/queries.js';
import { Problem } from '../parts/page.js';
import { capitalized } from '../text/wording.js';

/** With Pulsar or Temporal down the pages still load, from Postgres, and would show only that nothing moves. */
export function Outages() {
  const engines = Object.entries(useReadiness().data?.components ?? {});
  return engines
    .filter(([, { status }]) => status === 'DOWN')
    .map(([engine, { reason }]) => <Problem key={engine}>{`${capitalized(engine)} is down. ${reason ?? ''}`}</Problem>);
}
