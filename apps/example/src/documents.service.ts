import { BadRequestException, Injectable, NotFoundException } from '@nestjs/common';
import { RequiresPermissions, Subject } from 'nestjs-shiro';

export interface Document {
  readonly id: string;
  title: string;
  changedBy: string;
}

const TITLES = ['Staff handbook', 'Product roadmap', 'Launch announcement', 'Salary review'];

@Injectable()
export class DocumentsService {
  private readonly documents = new Map<string, Document>(
    TITLES.map((title, at) => [`${at + 1}`, { id: `${at + 1}`, title, changedBy: 'alice' }]),
  );

  constructor(private readonly subject: Subject) {}

  /** With a database, `ids` would go into the WHERE clause. */
  list(): Document[] {
    const { all, ids } = this.subject.permittedIds('doc:read');
    if (all) return [...this.documents.values()];
    return ids.sort().flatMap((id) => this.documents.get(id) ?? []);
  }

  find(id: string): Document {
    const document = this.documents.get(id);
    if (document === undefined) throw new NotFoundException();
    return document;
  }

  /** Checked here, so that the API and the page cannot differ. */
  @RequiresPermissions('doc:edit:{0}')
  rename(id: string, title: unknown): Document {
    if (typeof title !== 'string' || title.trim() === '' || title.length > 200) {
      throw new BadRequestException('"title" must be 1 to 200 characters');
    }
    return Object.assign(this.find(id), { title, changedBy: this.subject.getPrincipal() });
  }

  @RequiresPermissions('doc:delete:{0}')
  delete(id: string): void {
    this.documents.delete(this.find(id).id);
  }
}
