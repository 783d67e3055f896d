dvar float+ send;
minimize total: 3 * send;
subject to { send >= 4; }
