import { type EntryFilter, type KindKey, useEntryPage } from '../api/queries.js';
import { CodePicker, useCodeInUrl } from '../catalog/code-picker.js';
import { Options } from '../parts/field.js';
import { changeFilters, useFilters } from '../shell/location.js';

// For the bars above the lists of subscriptions and event types.

const flagIn = (text: string | undefined): boolean | undefined => (text ? text === 'true' : undefined);

/** What the controls here have chosen, as far as a list of this kind knows it. */
export function useCustomerFilter(kind: KindKey): EntryFilter {
  const { customerCode, hasCustomer, forCustomers } = useFilters();
  if (kind === 'subscriptions') return { customerCode, hasCustomer: flagIn(hasCustomer) };
  return kind === 'eventTypes' ? { forCustomers: flagIn(forCustomers) } : {};
}

/** They stay out of the way of an installation without customers. */
export function CustomerFilters() {
  const { hasCustomer = '' } = useFilters();
  const customer = useCodeInUrl('customerCode');
  const hasCustomers = Boolean(useEntryPage('customers', { limit: 1 }).data?.total);
  if (!hasCustomers && !hasCustomer && !customer.value) return null;
  return (
    <>
      <select
        aria-label="Filter by owner"
        value={hasCustomer}
        onChange={({ target }) => changeFilters({ hasCustomer: target.value, customerCode: undefined })}
      >
        <Options
          choices={{ false: 'Only your own', true: 'Only customers’' }}
          value={hasCustomer}
          none="Yours and customers’"
        />
      </select>
      {hasCustomer !== 'false' && (
        <CodePicker
          kind="customers"
          control={{ 'aria-label': 'Filter by customer' }}
          none="Any customer"
          {...customer}
        />
      )}
    </>
  );
}

export function ForCustomersFilter() {
  const { forCustomers = '' } = useFilters();
  return (
    <select
      aria-label="Filter by audience"
      value={forCustomers}
      onChange={({ target }) => changeFilters({ forCustomers: target.value })}
    >
      <Options choices={{ true: 'For customers', false: 'Internal' }} value={forCustomers} none="Any audience" />
    </select>
  );
}
