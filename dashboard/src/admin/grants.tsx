import { useQuery } from '@tanstack/react-query';
import { Pencil, Plus, Trash2 } from 'lucide-react';
import { useState } from 'react';
import type { Grant } from '../../../src/client/index.js';
import { type Scope, scopeName } from '../../../src/domain/access.js';
import { CATALOG_MILLIS } from '../api/queries.js';
import { Button, IconButton } from '../parts/button.js';
import { ActionDialog, useShowDialog } from '../parts/dialog.js';
import { TextField } from '../parts/field.js';
import { Card, Empty, Loaded } from '../parts/page.js';
import { type Column, Lines, Table } from '../parts/table.js';
import { Time } from '../parts/time.js';
import { levelKey, useAccess } from './levels.js';
import { roleCell, useRightFields } from './right-fields.js';

const COLUMNS: Column<Grant>[] = [
  {
    title: 'Principal',
    look: 'lead',
    cell: ({ principal }) => (
      <Lines>
        <span title={principal}>{principal}</span>
      </Lines>
    ),
  },
  { title: 'Role', cell: roleCell },
  { title: 'Granted', cell: ({ creationDate }) => <Time date={creationDate} hasYear /> },
];

function GrantDialog({ level, grant }: { level: Scope; grant?: Grant }) {
  const { grants } = useAccess(level);
  const [principal, setPrincipal] = useState(grant?.principal ?? '');
  const { fields, right } = useRightFields(grant ?? { role: 'viewer' });
  const save = () =>
    grants.put(principal.trim(), right).then((saved) => `${saved.principal} has the role ${saved.role}.`);
  return (
    <ActionDialog title={grant ? `Edit the grant of ${principal}` : 'New grant'} submitLabel="Grant" action={save}>
      <p>For {scopeName(level)}. It replaces the principal’s present role at this level.</p>
      {!grant && (
        <TextField
          label="Principal"
          hint="jwt:{sub}, cert:{common name} or basic:{name}"
          isRequired
          value={principal}
          onChange={setPrincipal}
        />
      )}
      {fields}
    </ActionDialog>
  );
}

export function Grants({ level }: { level: Scope }) {
  const { grants } = useAccess(level);
  const show = useShowDialog();
  const query = useQuery({
    queryKey: ['grants', levelKey(level)],
    queryFn: () => grants.list(),
    refetchInterval: CATALOG_MILLIS,
  });

  function toolsOf(grant: Grant) {
    const { principal, role } = grant;
    const revoke = () => grants.revoke(principal).then(() => `Revoked the grant of ${principal}.`);
    const question = (
      <ActionDialog title={`Revoke the grant of ${principal}?`} submitLabel="Revoke" isDestructive action={revoke}>
        <p>
          It loses the role {role} in {scopeName(level)} within 2 seconds.
        </p>
      </ActionDialog>
    );
    return (
      <>
        <IconButton
          icon={Pencil}
          label={`Edit ${principal}`}
          onClick={() => show(<GrantDialog level={level} grant={grant} />)}
        />
        <IconButton icon={Trash2} label={`Revoke ${principal}`} onClick={() => show(question)} />
      </>
    );
  }

  const columns: Column<Grant>[] = [...COLUMNS, { title: 'Actions', look: 'tools', cell: toolsOf }];
  const create = (
    <Button icon={Plus} onClick={() => show(<GrantDialog level={level} />)}>
      New grant
    </Button>
  );
  return (
    <Card title="Grants" actions={create}>
      <Loaded query={query}>
        {(rows) =>
          rows.length === 0 ? (
            <Empty title="No grants at this level">
              A grant gives a role to a caller with a JWT, a client certificate or Basic credentials.
            </Empty>
          ) : (
            <Table label="Grants" columns={columns} rows={rows} keyOf={({ principal }) => principal} />
          )
        }
      </Loaded>
    </Card>
  );
}
