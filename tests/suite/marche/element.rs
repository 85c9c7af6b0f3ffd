//! A record as a tree of every element it may have, each switched on or off, and the edits that
//! case files use.

#[derive(Clone, Debug, Default)]
pub struct Element {
    pub name: String,
    pub text: String,
    pub children: Vec<Element>,
    pub present: bool,
    /// Written as they are after the name in the start tag.
    pub attributes: String,
}

impl Element {
    /// Reads `Group( Leaf=value -Absent=value )`.
    pub fn outline<'a>(first: &str, words: &mut impl Iterator<Item = &'a str>) -> Element {
        let (word, present) = first
            .strip_prefix('-')
            .map_or((first, true), |word| (word, false));
        let (name, text) = word
            .split_once(['=', '('])
            .unwrap_or_else(|| panic!("{word}: neither leaf nor group"));
        let mut element = Element {
            name: name.into(),
            text: text.into(),
            present,
            ..Element::default()
        };
        while let Some(child) = word
            .ends_with('(')
            .then(|| words.next().unwrap())
            .filter(|next| *next != ")")
        {
            element.children.push(Element::outline(child, words));
        }
        element
    }

    /// Every element below this one: its path of names, and the positions that lead to it.
    pub fn descendants(&self) -> Vec<(String, Vec<usize>)> {
        let mut found = Vec::new();
        for (position, child) in self.children.iter().enumerate() {
            found.push((format!("/{}", child.name), vec![position]));
            for (path, route) in child.descendants() {
                found.push((
                    format!("/{}{path}", child.name),
                    [vec![position], route].concat(),
                ));
            }
        }
        found
    }

    pub fn at(&mut self, route: &[usize]) -> &mut Element {
        route
            .iter()
            .fold(self, |element, position| &mut element.children[*position])
    }

    /// The last occurrence of the one element whose path ends so.
    fn route_to(&self, ending: &str) -> Vec<usize> {
        let mut found = self.descendants();
        let ending = format!("/{ending}");
        found.retain(|(path, _)| format!("/{}{path}", self.name).ends_with(&ending));
        let (last, route) = found.pop().unwrap_or_else(|| panic!("no element {ending}"));
        assert!(
            found.iter().all(|(path, _)| *path == last),
            "{ending} is ambiguous"
        );
        route
    }

    pub fn edit(&mut self, edit: &str) {
        if let Some(path) = edit.strip_prefix('-') {
            let route = self.route_to(path);
            self.at(&route).present = false;
        } else if let Some(path) = edit.strip_prefix('+') {
            self.repeat(&self.route_to(path));
        } else if let Some((old, new)) = edit.split_once('>') {
            self.each(&mut |element| element.text = element.text.replace(old, new));
        } else {
            let (path, value) = edit
                .split_once('=')
                .map_or((edit, None), |(path, value)| (path, Some(value)));
            let route = self.route_to(path);
            (1..=route.len()).for_each(|depth| self.at(&route[..depth]).present = true);
            if let Some(value) = value {
                self.at(&route).text = value.replace('_', " ");
            }
        }
    }

    pub fn repeat(&mut self, route: &[usize]) {
        let (position, parent) = route.split_last().unwrap();
        let siblings = &mut self.at(parent).children;
        siblings.insert(*position, siblings[*position].clone());
    }

    pub fn each(&mut self, visit: &mut impl FnMut(&mut Element)) {
        visit(self);
        self.children.iter_mut().for_each(|child| child.each(visit));
    }

    /// On one line.
    pub fn xml(&self) -> String {
        let Element {
            name,
            text,
            attributes,
            ..
        } = self;
        let children: String = self.children.iter().map(Element::xml).collect();
        if self.present {
            format!("<{name}{attributes}>{text}{children}</{name}>")
        } else {
            String::new()
        }
    }
}
