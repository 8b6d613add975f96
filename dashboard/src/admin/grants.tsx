import { useQuery } from '@tanstack/react-query';
import { Pencil, Plus, Trash2 } from 'lucide-react';
import type { Grant } from '../../../src/client/index.js';
import type { Scope } from '../../../src/domain/access.js';
import { CATALOG_MILLIS } from '../api/queries.js';
import { Button, IconButton } from '../parts/button.js';
import { useShowDialog } from '../parts/dialog.js';
import { Card, Empty, Loaded } from '../parts/page.js';
import { type Column, Lines, Table } from '../parts/table.js';
import { Time } from '../parts/time.js';
import { EditGrantDialog, NewGrantDialog, RevokeGrantDialog } from './grant-dialogs.js';
import { levelKey, useAccess } from './levels.js';
import { roleCell } from './right-fields.js';

const COLUMNS: Column<Grant>[] = [
  {
    title: 'Principal',
    look: 'lead',
    cell: ({ principal }) => <Lines>{principal}</Lines>,
  },
  { title: 'Role', cell: roleCell },
  { title: 'Granted', cell: ({ creationDate }) => <Time date={creationDate} /> },
];

export function Grants({ level }: { level: Scope }) {
  const { grants } = useAccess(level);
  const show = useShowDialog();
  const query = useQuery({
    queryKey: ['grants', levelKey(level)],
    queryFn: () => grants.list(),
    refetchInterval: CATALOG_MILLIS,
  });

  function toolsOf(grant: Grant) {
    const { principal } = grant;
    return (
      <>
        <IconButton
          icon={Pencil}
          label={`Edit ${principal}`}
          onClick={() => show(<EditGrantDialog level={level} grant={grant} />)}
        />
        <IconButton
          icon={Trash2}
          label={`Revoke ${principal}`}
          onClick={() => show(<RevokeGrantDialog level={level} grant={grant} />)}
        />
      </>
    );
  }

  const columns: Column<Grant>[] = [...COLUMNS, { title: 'Actions', look: 'tools', cell: toolsOf }];
  const create = (
    <Button icon={Plus} onClick={() => show(<NewGrantDialog level={level} />)}>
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
