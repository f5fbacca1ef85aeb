//! The variables whose standard names make them a vector's eastward or northward component.

/// Words of names that hold a direction, but do not turn as a vector does, or are along a grid's own axes.
const OTHER_KINDS: [&str; 6] = ["square", "product", "variance", "covariance", "magnitude", "grid"];

/// One component of a vector.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Component {
    /// 0 for eastward, and 1 for northward.
    pub way: usize,
    /// The rest of its standard name, which the other component shares.
    pub of: String,
}

impl Component {
    /// `None` for a scalar, and for a name with a modifier such as `standard_error`.
    pub fn named(standard_name: &str) -> Option<Self> {
        let words: Vec<&str> = standard_name.split('_').collect();
        if standard_name.contains(' ') || words.iter().any(|word| OTHER_KINDS.contains(word)) {
            return None;
        }

        let way = |word: &&str| ["eastward", "northward"].iter().position(|way| way == word);
        let ways: Vec<usize> = words.iter().filter_map(way).collect();
        let [way] = ways[..] else { return None };
        Some(Self { way, of: standard_name.replace("eastward", "").replace("northward", "") })
    }
}
