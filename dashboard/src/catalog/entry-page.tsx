import { Trash2 } from 'lucide-react';
import { flushSync } from 'react-dom';
import { usePostrider } from '../api/connection.js';
import { useEntry } from '../api/queries.js';
import { useScope } from '../api/scope.js';
import { Button } from '../parts/button.js';
import { ActionDialog, useShowDialog } from '../parts/dialog.js';
import { Loaded, Page, Problem } from '../parts/page.js';
import { goTo, links, useFilters } from '../shell/location.js';
import { EntryForm } from './entry-form.js';
import type { Kind } from './kinds.js';
import { Schemas } from './schemas.js';

const parentOf = ({ title, path }: Kind) => ({ title, href: links.entries(path) });

function DeleteButton({ kind, code }: { kind: Kind; code: string }) {
  const entries = usePostrider()[kind.key];
  const show = useShowDialog();

  async function remove(): Promise<string> {
    await entries.delete(code);
    // The page must be gone before the queries are renewed, or it would ask for the deleted entry.
    flushSync(() => goTo(links.entries(kind.path)));
    return `Deleted the ${kind.noun} ${code}.`;
  }

  const question = (
    <ActionDialog title={`Delete the ${kind.noun} ${code}?`} submitLabel="Delete" isDestructive action={remove}>
      <p>{kind.onDelete}</p>
    </ActionDialog>
  );
  return (
    <Button icon={Trash2} onClick={() => show(question)}>
      Delete
    </Button>
  );
}

export function NewEntryPage({ kind }: { kind: Kind }) {
  const { eventTypeCode } = useFilters();
  return (
    <Page title={`New ${kind.noun}`} parent={parentOf(kind)}>
      <EntryForm kind={kind} suggested={{ eventTypeCode }} />
    </Page>
  );
}

export function EditEntryPage({ kind, code }: { kind: Kind; code: string }) {
  const { isAdmin } = useScope();
  return (
    <Page title={isAdmin ? `Edit ${code}` : code} parent={parentOf(kind)}>
      <Loaded query={useEntry(kind.key, code)}>
        {(entry) => {
          if (!entry) return <Problem>{`There is no ${kind.noun} with the code “${code}”.`}</Problem>;
          return (
            <>
              <EntryForm kind={kind} entry={entry}>
                <DeleteButton kind={kind} code={code} />
              </EntryForm>
              {kind.key === 'eventTypes' && <Schemas code={code} />}
            </>
          );
        }}
      </Loaded>
    </Page>
  );
}
