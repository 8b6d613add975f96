import { isNoticeType } from '../../../src/domain/notice.js';
import { useWholeList } from '../api/queries.js';

/** The example of an event type as JSON text, if it has one. */
export function useExample(eventTypeCode: string | null | undefined): string | undefined {
  const isInCatalog = Boolean(eventTypeCode && !isNoticeType(eventTypeCode));
  const example = useWholeList('eventTypes', isInCatalog).data?.find(({ code }) => code === eventTypeCode)?.example;
  return example === undefined || example === null ? undefined : JSON.stringify(example, null, 2);
}
