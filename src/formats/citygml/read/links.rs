//! Links objects to their children. A link may point forward, so it is resolved when all objects have been read.

use rustc_hash::FxHashMap;

use super::objects::Reader;

impl Reader {
    pub(super) fn resolve_links(&mut self) {
        self.links.sort_unstable();
        self.links.dedup();
        for (parent, element) in std::mem::take(&mut self.links) {
            match self.objects.get(&element) {
                Some(&child) => self.link(parent, child),
                None => self.checks.leave_out("relations", 1),
            }
        }
        self.add_roles();
    }

    fn add_roles(&mut self) {
        let mut by_group = FxHashMap::<usize, FxHashMap<String, String>>::default();
        for ((group, element), role) in std::mem::take(&mut self.roles) {
            if let Some(&member) = self.objects.get(&element) {
                by_group.entry(group).or_default().insert(self.model.objects[member].id.clone(), role);
            }
        }
        for (group, roles) in by_group {
            let group = &mut self.model.objects[group];
            let roles = group.children.iter().map(|child| roles.get(child).cloned()).collect();
            group.members.insert("children_roles".to_owned(), roles);
        }
    }

    pub(super) fn link(&mut self, parent: usize, child: usize) {
        let [parent_id, child_id] = [parent, child].map(|object| self.model.objects[object].id.clone());
        self.model.objects[parent].children.push(child_id);
        self.model.objects[child].parents.push(parent_id);
    }
}
