import { hasStatus, unlessMissing } from '../api/connection.js';
import { useSnapshot } from '../api/queries.js';
import { done, notAsAsked, type Report } from '../api/report.js';
import type { Submission } from '../api/submit.js';
import { capitalized } from '../text/wording.js';
import { ActionDialog, type DialogProps } from './dialog.js';

interface Props extends Pick<DialogProps, 'obstacle' | 'children'> {
  readonly verb: 'Delete' | 'Revoke';
  /** As in "the key shop". */
  readonly what: string;
  /** The ETag of what the user is asked about. Missing for something that never changes. */
  readonly readETag?: () => Promise<string>;
  /** It may have more to report than that it is gone. */
  readonly remove: (conditions: { ifMatch?: string }) => Promise<Report | undefined> | Promise<void>;
  /** Runs before the page is renewed, so that a page of the deleted thing can be left first. */
  readonly onGone?: () => void;
}

/** Deletes only what was there when it opened: not what has been changed since, or made again under the same name. */
export function DeleteDialog({ verb, what, readETag, remove, onGone, ...dialog }: Props) {
  const opened = useSnapshot(async () => readETag && unlessMissing(readETag()));
  const past = `${verb.toLowerCase()}d`;
  const success = done(`${verb}d ${what}.`);

  async function action({ isRepeat }: Submission): Promise<Report> {
    const ifMatch = await opened.read();
    let report = isRepeat ? success : notAsAsked(`${capitalized(what)} had already been ${past}.`);
    try {
      if (ifMatch !== null) report = (await remove({ ifMatch })) ?? success;
    } catch (error) {
      if (!hasStatus(error, 404, 412)) throw error;
      if (hasStatus(error, 412)) {
        return notAsAsked(`${capitalized(what)} has changed meanwhile, so it was not ${past}. Look at it again first.`);
      }
    }
    onGone?.();
    return report;
  }
  return <ActionDialog {...dialog} title={`${verb} ${what}?`} submitLabel={verb} isDestructive action={action} />;
}
