import { Page } from './page.js';
import { SocketConnection } from './socket-connection.js';

new Page((events) => new SocketConnection(events)).start();
