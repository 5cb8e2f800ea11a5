import { Page } from './page.js';
import { SocketConnection } from './connection.js';

new Page((events) => new SocketConnection(events)).start();
