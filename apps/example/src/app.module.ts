import { fileURLToPath } from 'node:url';
import { Module } from '@nestjs/common';
import { SecurityModule } from 'nestjs-shiro';
import { DocumentsController } from './documents.controller.js';
import { DocumentsService } from './documents.service.js';
import { PagesController } from './pages.controller.js';

const ini = fileURLToPath(new URL('../shiro.ini', import.meta.url));

@Module({
  imports: [SecurityModule.forRoot({ ini })],
  controllers: [DocumentsController, PagesController],
  providers: [DocumentsService],
})
export class AppModule {}
