import type { SubscriptionStats } from '../../../client/index.js';
import type { Cell, Columns } from './table.js';
import { localTime, moment } from './words.js';

// How long a subscription or a customer has been failing, in a list and in full.

type Dates = Pick<SubscriptionStats, 'failingSinceDate' | 'lastSuccessDate'>;

export const FAILURE_COLUMNS: Columns<Dates> = {
  'FAILING SINCE': ({ failingSinceDate }) => failingSinceDate && localTime(failingSinceDate),
  'LAST SUCCESS': ({ lastSuccessDate }) => lastSuccessDate && localTime(lastSuccessDate),
};

export function failureFields({ failingSinceDate, lastSuccessDate }: Dates): Record<string, Cell> {
  return {
    'Failing since': failingSinceDate && moment(failingSinceDate),
    'Last success': lastSuccessDate && moment(lastSuccessDate),
  };
}
