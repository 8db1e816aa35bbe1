using Xunit.Abstractions;

[assembly: TestCollectionOrderer("Microsoft.ML.Pfso.Tests.LongestFirst", "Microsoft.ML.Pfso.Tests")]

namespace Microsoft.ML.Pfso.Tests;

/// <summary>Starts the longest collections first, so that none of them is left to run alone at the end.</summary>
public sealed class LongestFirst : ITestCollectionOrderer
{
    private static readonly string[] Longest =
    [
        nameof(ClusterTests),
        nameof(PaperFitTests),
        nameof(AccuracyTests),
        nameof(StressTests),
        nameof(GroupTests),
        nameof(FewRowsTests),
        nameof(LayerTests),
        nameof(LossAccuracyTests),
        nameof(ShapeTests),
        nameof(PosteriorTests),
        nameof(InvarianceTests),
        nameof(CountGamConformanceTests),
    ];

    public IEnumerable<ITestCollection> OrderTestCollections(IEnumerable<ITestCollection> testCollections) =>
        testCollections.OrderBy(collection => Longest.TakeWhile(name => name != collection.DisplayName.Split('.')[^1]).Count());
}
