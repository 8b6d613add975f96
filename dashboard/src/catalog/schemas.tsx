import { useQuery } from '@tanstack/react-query';
import { Plus } from 'lucide-react';
import { useState } from 'react';
import type { SchemaVersion } from '../../../src/client/index.js';
import { usePostrider } from '../api/connection.js';
import { CATALOG_MILLIS } from '../api/queries.js';
import { ForAdmins } from '../api/scope.js';
import { Button } from '../parts/button.js';
import { CodeBlock } from '../parts/code-block.js';
import { ActionDialog, useShowDialog } from '../parts/dialog.js';
import { JsonField } from '../parts/field.js';
import { InlineChoice } from '../parts/inline-choice.js';
import { Card, Empty, Loaded } from '../parts/page.js';

const textOf = ({ schema }: Pick<SchemaVersion, 'schema'>): string => JSON.stringify(schema, null, 2);
const FIRST = { schema: { type: 'object', properties: {}, required: [] } };

function SchemaDialog({ code, latest = FIRST }: { code: string; latest?: Pick<SchemaVersion, 'schema'> }) {
  const { eventTypes } = usePostrider();
  const [text, setText] = useState(textOf(latest));
  const add = () =>
    eventTypes.addSchema(code, text).then((version) => `The schema of ${code} is at version ${version}.`);
  return (
    <ActionDialog title={`Add a schema to ${code}`} submitLabel="Add" action={add}>
      <p>From then on, a payload that breaks it is refused. A version cannot be changed or removed.</p>
      <JsonField label="JSON Schema" rows={14} value={text} onChange={setText} />
    </ActionDialog>
  );
}

export function Schemas({ code }: { code: string }) {
  const { eventTypes } = usePostrider();
  const show = useShowDialog();
  const [chosen, choose] = useState('');
  const query = useQuery({
    queryKey: ['schemas', code],
    queryFn: () => eventTypes.schemas(code),
    refetchInterval: CATALOG_MILLIS,
  });
  const versions = query.data ?? [];
  const shown = versions.find(({ version }) => String(version) === chosen) ?? versions.at(-1);
  const actions = (
    <>
      {shown && (
        <InlineChoice
          label="Version"
          choices={versions.map(({ version }) => String(version))}
          value={String(shown.version)}
          onChange={choose}
        />
      )}
      <ForAdmins>
        <Button icon={Plus} onClick={() => show(<SchemaDialog code={code} latest={versions.at(-1)} />)}>
          Add a version
        </Button>
      </ForAdmins>
    </>
  );
  return (
    <Card title="Schema" actions={actions}>
      <Loaded query={query}>
        {() =>
          shown ? <CodeBlock>{textOf(shown)}</CodeBlock> : <Empty title="No schema">Any payload is accepted.</Empty>
        }
      </Loaded>
    </Card>
  );
}
