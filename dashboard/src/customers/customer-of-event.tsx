import { useEntryPage } from '../api/queries.js';
import { links } from '../shell/location.js';

const MOST_SEARCHED = 100;

/** An event may carry a code that is no customer's. Such a code leads to its events, since it has no page. */
export function CustomerOfEvent({ code }: { code: string }) {
  const { data, isPlaceholderData } = useEntryPage('customers', { search: code, limit: MOST_SEARCHED });
  if (!data || isPlaceholderData) return code;
  const customer = data.items.find((each) => each.code === code);
  const detail = customer ? customer.name !== code && customer.name : !data.nextCursor && 'No customer has this code.';
  return (
    <>
      <a href={customer ? links.customer(code) : links.events({ customerCode: code })}>{code}</a>
      {detail && <small>{detail}</small>}
    </>
  );
}
