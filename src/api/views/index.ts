import { unauthenticated } from '../../access/authenticate.js';
import type { Customer } from '../../domain/catalog.js';
import { Refusal } from '../../domain/errors.js';
import type { Namespace } from '../../domain/namespace.js';
import { createPacer } from '../../platform/pacer.js';
import { customerView } from './customer.js';
import { createInTurn } from './customer-repairs.js';
import { ownerView, type ViewDependencies } from './owner.js';
import type { View } from './view.js';

/** A change takes the catalog's lock, a test makes a call, and a trial reads many events. */
const WEIGHTS = { read: 1, other: 10 };
const BURST_SECONDS = 10;

export interface Views {
  ofOwner(at: Namespace): View;
  /** Refuses a customer that is deleted, inactive or over its rate. */
  ofCustomers(at: Namespace, codes: readonly string[], request: keyof typeof WEIGHTS): Promise<View>;
}

export function createViews(dependencies: ViewDependencies, requestsPerSecond: number): Views {
  const { catalog } = dependencies;
  const pacer = createPacer({ perSecond: requestsPerSecond, burst: requestsPerSecond * BURST_SECONDS });
  const forCustomers = { ...dependencies, inTurn: createInTurn() };
  let last: { readonly at: Namespace; readonly view: View } | undefined;

  return {
    ofOwner(at) {
      // Making one for each request would slow a publish down, which has no use for it.
      if (last?.at.tenant !== at.tenant || last.at.namespace !== at.namespace)
        last = { at, view: ownerView(dependencies, at) };
      return last.view;
    },

    async ofCustomers(at, codes, request) {
      const find = (): Customer[] => codes.flatMap((code) => catalog.byCode(at, 'customer', code) ?? []);
      // It may have been created a moment ago, on another instance.
      if (find().length < codes.length) await catalog.refresh();
      const known = find();
      if (!known[0]) throw unauthenticated();
      const waitMillis = pacer.tryToTake(known[0].id, WEIGHTS[request]);
      if (waitMillis > 0)
        throw new Refusal('overQuota', 'There have been too many requests. Slow down.', Math.ceil(waitMillis / 1000));
      const active = known.filter(({ fields }) => fields.active);
      if (active.length === 0) throw new Refusal('forbidden', 'This customer is inactive. Ask the sender.');
      return customerView(forCustomers, at, active);
    },
  };
}
