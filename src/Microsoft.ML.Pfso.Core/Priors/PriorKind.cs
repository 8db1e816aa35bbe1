namespace Microsoft.ML.Pfso;

/// <summary>What a learnt prior assumes beyond the usual. Only held-out rows can earn it any of these.</summary>
[Flags]
internal enum PriorKind : byte
{
    /// <summary>Any weight may matter, and a few may be large.</summary>
    Usual = 0,

    /// <summary>Most weights are 0.</summary>
    Sparse = 1,

    /// <summary>The weights of curves and pairs are all 0.</summary>
    Straight = 2,
}
