//! Which links lead to each other: a union-find over numbered links.

use foldhash::HashMap;

/// A link's number.
pub type LinkId = usize;

#[derive(Default)]
pub struct Groups {
    ids: HashMap<String, LinkId>,
    parents: Vec<LinkId>,
}

impl Groups {
    pub fn id_of(&mut self, link: String) -> LinkId {
        let next = self.parents.len();
        let id = *self.ids.entry(link).or_insert(next);
        if id == next {
            self.parents.push(id);
        }
        id
    }

    /// The number of a link that nothing shares.
    pub fn solitary(&mut self) -> LinkId {
        self.parents.push(self.parents.len());
        self.parents.len() - 1
    }

    pub fn count(&self) -> usize {
        self.parents.len()
    }

    /// The links from a number on, in order.
    pub fn links_from(&self, first: LinkId) -> Vec<String> {
        let new = self.ids.iter().filter(|(_, id)| **id >= first);
        let mut links: Vec<String> = new.map(|(link, _)| link.clone()).collect();
        links.sort_unstable();
        links
    }

    pub fn join(&mut self, links: &[LinkId]) {
        for pair in links.windows(2) {
            let one = self.root(pair[0]);
            let other = self.root(pair[1]);
            self.parents[one.max(other)] = one.min(other);
        }
    }

    /// The lowest number in a link's group.
    pub fn root(&mut self, mut link: LinkId) -> LinkId {
        while self.parents[link] != link {
            self.parents[link] = self.parents[self.parents[link]];
            link = self.parents[link];
        }
        link
    }
}
