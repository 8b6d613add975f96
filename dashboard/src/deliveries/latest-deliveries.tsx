import { useDeliveries } from '../api/queries.js';
import { Card, Empty, Loaded } from '../parts/page.js';
import { links } from '../shell/location.js';
import { DeliveryTable } from './delivery-table.js';

export function LatestDeliveries({ filter }: { filter: { subscriptionCode: string } | { customerCode: string } }) {
  const query = useDeliveries({ ...filter, limit: 10 });
  return (
    <Card title="Latest deliveries" actions={<a href={links.deliveries(filter)}>Show all</a>}>
      <Loaded query={query}>
        {({ items }) =>
          items.length === 0 ? <Empty title="No deliveries yet" /> : <DeliveryTable deliveries={items} />
        }
      </Loaded>
    </Card>
  );
}
