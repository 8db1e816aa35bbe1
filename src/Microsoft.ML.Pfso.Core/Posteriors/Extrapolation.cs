namespace Microsoft.ML.Pfso;

/// <summary>
/// The doubt in an additive model's score that its weights do not hold: of values unlike the training rows', and of a
/// grid's nodes that those rows never reached. Any thread may use it.
/// </summary>
internal sealed class Extrapolation
{
    private readonly PosteriorState _state;
    private readonly Design _design;
    private readonly Shape[] _shapes;
    private readonly Lazy<Term[]> _terms;
    private readonly Lazy<Dictionary<int, Term>> _termOfSlot;
    private readonly Variogram?[] _variograms;

    public Extrapolation(PosteriorState state, Shape[] shapes)
    {
        _state = state;
        _design = state.Additive!.Design;
        _shapes = shapes;
        _terms = new(() => Pfso.Terms.Of(_design));
        _termOfSlot = new(() => Terms
            .Where(term => term.Lattice.Margins is [{ Variable.IsCategory: false }])
            .ToDictionary(term => term.Lattice.Margins[0].Variable.Slot));
        _variograms = new Variogram?[_design.Axes.Length];
    }

    public Term[] Terms => _terms.Value;

    /// <summary>What both add to the variance of a row's scaled score.</summary>
    public double Variance(ReadOnlySpan<float> values, ReadOnlySpan<int> slots)
    {
        var beyond = 0.0;
        for (var a = 0; a < _design.Axes.Length; a++)
        {
            var axis = _design.Axes[a];
            var value = Variable.ValueAt(axis.Slot, values, slots);
            beyond += Variogram.Doubts(axis, value) ? VariogramOf(a).VarianceAt(value) : 0;
        }

        var unseen = 0.0;
        Span<Entry> room = stackalloc Entry[Lattice.MostCorners];
        foreach (var (g, grid) in _design.Grids.Index())
        {
            var share = grid.UnseenShare(grid.Lattice.CornersOf(values, slots, room));
            unseen += share * PriorVarianceOf(_design.FirstGrid + g);
        }

        return unseen + (beyond > 0 ? beyond / Math.Pow(_state.ScoreScale, 2) : 0);
    }

    /// <summary>The variance of each scaled weight of a grid, before any rows.</summary>
    public double PriorVarianceOf(int component)
    {
        var start = _state.Prior.Biases * _design.ColumnsOf(component).Start;
        return _state.Prior.Variance(start) * _state.Prior.DesignEffect(start);
    }

    /// <summary>Two threads may both make one, which does no harm.</summary>
    private Variogram VariogramOf(int axis) => _variograms[axis] ??= new Variogram(
        _termOfSlot.Value.GetValueOrDefault(_design.Axes[axis].Slot)?.ShapeIn(_shapes) ?? _shapes[axis],
        _design.Axes[axis].Knots);
}
