//! Nodes that are periodic images of one another: a union-find that also tracks the translation.

use std::collections::BTreeMap;

use crate::Point;
use crate::mesh::geometry::{add, subtract};

/// For each node that is an image, another node and the translation from there.
#[derive(Default)]
pub struct Images(BTreeMap<u32, (u32, Point)>);

impl Images {
    /// The root of a node, and the translation from the root to the node.
    pub fn find(&mut self, node: u32) -> (u32, Point) {
        let (mut root, mut shift) = (node, [0.0; 3]);
        while let Some(&(parent, step)) = self.0.get(&root) {
            (root, shift) = (parent, add(shift, step));
        }
        if root != node {
            self.0.insert(node, (root, shift));
        }
        (root, shift)
    }

    /// Records that `image` is `source` moved by `period`.
    pub fn join(&mut self, source: u32, image: u32, period: Point) {
        let ((source_root, source_shift), (image_root, image_shift)) = (self.find(source), self.find(image));
        if source_root != image_root {
            self.0.insert(image_root, (source_root, subtract(add(source_shift, period), image_shift)));
        }
    }

    pub fn is_image(&self, node: u32) -> bool {
        self.0.contains_key(&node)
    }

    /// Moves every image to the exact translate of its root.
    pub fn snap(&mut self, points: &mut [Point]) {
        for node in self.0.keys().copied().collect::<Vec<_>>() {
            let (root, shift) = self.find(node);
            points[node as usize] = add(points[root as usize], shift);
        }
    }
}
